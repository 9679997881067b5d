from qc_site.alerts.mail import send_in_background
from qc_site.analysis.sweep import CHORES

CHORES.append(send_in_background)
