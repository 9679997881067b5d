from qc_site.alerts.mail import is_due, send_due
from qc_site.analysis.chores import add_chore

add_chore(send_due, when=is_due)
