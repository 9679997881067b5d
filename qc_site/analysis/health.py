"""How the job system is doing."""

from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from qc_plugins import default_registry
from qc_plugins.words import counted
from qc_site.analysis import lifecycle
from qc_site.analysis.models import AnalysisRun, Process, lease_expired
from qc_site.analysis.waking import publisher

_PATIENCE = timedelta(seconds=30)


def failed_runs() -> QuerySet[AnalysisRun]:
    """Crashes that nobody has retried and no newer run has made good. A refusal is an answer, not a fault."""
    runs = AnalysisRun.objects.order_by()
    newer = runs.filter(standing=OuterRef("standing"), subject_id=OuterRef("subject_id"), pk__gt=OuterRef("pk"))
    return AnalysisRun.objects.filter(
        Q(state=AnalysisRun.State.FAILED, refused=False) | ~Q(followup_error=""),
        ~Exists(runs.filter(rerun_of=OuterRef("pk"), standing="")),
        ~Exists(newer),
    ).defer("result")


def workers_running() -> bool:
    return publisher.worker_in_process or Process.objects.filter(~lease_expired(), slots__gt=0).exists()


def holdup() -> str:
    """Why results are not being brought up to date, in a sentence; empty when they are."""
    if not (count := AnalysisRun.objects.filter(state__in=AnalysisRun.OPEN).count()):
        return ""
    work = counted(count, "analysis is", "analyses are") + " waiting"
    if not workers_running():
        return f"{work}, and no worker is running."
    long_ago = timezone.now() - _PATIENCE
    busy = Q(state=AnalysisRun.State.RUNNING) & ~lease_expired() | Q(ended_at__gt=long_ago)
    if lifecycle.waiting().filter(created_at__lt=long_ago).exists() and not AnalysisRun.objects.filter(busy).exists():
        return f"{work}, and the workers are taking none."
    return ""


def worker_trouble() -> str:
    if sentence := holdup():
        return sentence
    # A worker in this process sweeps too, and is there even while an import on SQLite holds up its heartbeat.
    if publisher.worker_in_process:
        return ""
    alive = list(Process.objects.filter(~lease_expired()))
    if not any(process.slots for process in alive):
        return "No worker is running."
    return "" if any(process.sweeps for process in alive) else "No sweep is running: start motorqc beat."


def plugin_trouble() -> str:
    faults = default_registry().faults
    return f"{counted(len(faults), 'plugin')} could not be loaded." if faults else ""


def broker_name() -> str:
    """Without the password."""
    if not settings.REDIS_URL:
        return "In the server's memory"
    address = urlsplit(settings.REDIS_URL)
    return f"Redis at {address.netloc.rpartition('@')[2]}{address.path}"


def broker_fault() -> str:
    """Empty when the broker answers; takes a second or two when it is frozen."""
    if not settings.REDIS_URL:
        return ""
    try:
        from qc_site.celery import connected

        with connected():
            return ""
    except Exception as error:
        return str(error) or type(error).__name__
