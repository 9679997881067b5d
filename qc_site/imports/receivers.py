"""The sweep hands out the uploads whose message was lost, or whose worker died."""

from qc_site.analysis.chores import add_chore
from qc_site.analysis.health import workers_running
from qc_site.analysis.waking import publisher
from qc_site.imports import uploads

add_chore(lambda: publisher.wake(uploads.TASK), when=lambda: bool(uploads.unattended()) and workers_running())
