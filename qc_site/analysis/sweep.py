"""The sweep, which makes up for every lost message and dead worker, and notices the passing of a day."""

import logging
import time
from collections.abc import Iterable
from datetime import date, timedelta

from django.db.models.functions import Now
from django.utils import timezone

from qc_site.analysis import lifecycle
from qc_site.analysis.chores import CHORES, Chore
from qc_site.analysis.models import AnalysisRun, Process, lease_expired
from qc_site.analysis.pruning import sort_out, thin_out
from qc_site.analysis.standing import STANDINGS, refresh_outdated
from qc_site.analysis.waking import publisher
from qc_site.core.database import writing

logger = logging.getLogger(__name__)
_SURVEY_SECONDS, _THINNING_SECONDS = 60, 300


class Sweep:
    """Any number may run at once."""

    def __init__(self) -> None:
        self._surveyed_on: date | None = None
        self._next_survey = self._next_thinning = 0.0
        self._thinning = Chore(thin_out, self._thinning_is_due)

    def once(self, own: Iterable[int] = ()) -> None:
        """`own` are the runs under way in this process: a long import on SQLite holds up their heartbeat."""
        abandoned = AnalysisRun.objects.filter(lease_expired(), state=AnalysisRun.State.RUNNING).exclude(pk__in=own)
        if abandoned.exists():
            with writing():
                for run in abandoned:
                    lifecycle.give_back(run, "its worker stopped answering")
        today = timezone.localdate()
        if today != self._surveyed_on or time.monotonic() >= self._next_survey:
            self._survey()
            self._next_thinning = self._next_thinning if today == self._surveyed_on else 0
            self._surveyed_on, self._next_survey = today, time.monotonic() + _SURVEY_SECONDS
        # With no worker to read them, messages would only pile up.
        if lifecycle.waiting().exists() and Process.objects.filter(~lease_expired(), slots__gt=0).exists():
            publisher.wake()
        for chore in (*CHORES, self._thinning):
            chore.start_if_due()

    def _thinning_is_due(self) -> bool:
        if time.monotonic() < self._next_thinning:
            return False
        self._next_thinning = time.monotonic() + _THINNING_SECONDS
        return any(sort_out())

    def _survey(self) -> None:
        for standing in sorted(STANDINGS.values(), key=lambda standing: standing.priority):
            try:
                refresh_outdated(standing)
            except lifecycle.DATABASE_AWAY:
                raise
            except Exception:
                logger.exception("Cannot tell which subjects of %s are out of date", standing.name)
        Process.objects.filter(heartbeat_at__lt=Now() - timedelta(hours=1)).delete()
