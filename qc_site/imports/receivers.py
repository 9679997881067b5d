"""The sweep hands out the uploads whose message was lost, or whose worker died."""

from qc_site.analysis.health import workers_running
from qc_site.analysis.sweep import CHORES
from qc_site.analysis.waking import publisher
from qc_site.imports import uploads


def wake_for_uploads() -> None:
    if uploads.unattended() and workers_running():
        publisher.wake(uploads.TASK)


CHORES.append(wake_for_uploads)
