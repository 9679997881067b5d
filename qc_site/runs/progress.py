"""What to tell a user about an analysis that may not have ended, or may have gone out of date."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

from django.db.models import Model, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from qc_site.analysis.models import AnalysisRun, Process, lease_expired
from qc_site.analysis.standing import STANDINGS, Current, Standing, current

_PATIENCE = timedelta(seconds=10)
_LISTS, _SWITCHES = ("charts", "values", "tables"), ("answer", "warnings", "summary")
State = Literal["done", "refused", "crashed", "refreshing", "stalled", "none"]


def stalled(runs: QuerySet[AnalysisRun]) -> bool:
    """One of the runs has waited a while, and no worker is alive to take it."""
    waited = runs.filter(state__in=AnalysisRun.OPEN, created_at__lt=timezone.now() - _PATIENCE)
    return waited.exists() and not Process.objects.filter(slots__gt=0).exclude(lease_expired()).exists()


def parts_from(query: Mapping[str, Any]) -> dict[str, Any]:
    """The options of the `standing` tag, back from the address that it polls."""
    return {name: query[name] if name in _LISTS else bool(query[name]) for name in _LISTS + _SWITCHES if name in query}


@dataclass(frozen=True)
class StandingView:
    """`run` is the latest that ended. Its result is the answer only in the state `done`."""

    standing: Standing
    subject: Model
    state: State
    run: AnalysisRun | None

    @classmethod
    def of(cls, name: str, subject: Model, latest: Current | None = None) -> "StandingView":
        standing, latest = STANDINGS[name], latest or current(name, subject)
        state: State
        if latest.run and not latest.outdated:
            state = "done" if latest.result else "refused" if latest.run.refused else "crashed"
        elif latest.pending:
            waits = stalled(AnalysisRun.objects.filter(standing=name, subject_id=subject.pk))
            state = "stalled" if waits else "refreshing"
        else:
            state = "refreshing" if standing.subjects().filter(pk=subject.pk).exists() else "none"
        return cls(standing, subject, state, latest.run)

    @property
    def fingerprint(self) -> str:
        """Changes whenever what is shown has to."""
        return f"{self.state}-{self.run.pk if self.run else 0}"

    def context(self, parts: Mapping[str, Any]) -> dict[str, Any]:
        if unknown := set(parts) - {*_LISTS, *_SWITCHES}:
            raise TypeError(f"standing has no option {', '.join(unknown)}")
        given = {name: value or "" for name, value in parts.items() if not (name in _LISTS and value in (None, True))}
        address = reverse("runs:standing", args=[self.standing.name, self.subject.pk])
        busy, settled = (2, 60) if "summary" in parts else (1, 10)
        return {
            "view": self,
            "run": self.run,
            "parts": dict.fromkeys(_LISTS) | {"answer": True, "warnings": True} | given,
            "address": f"{address}?{urlencode({**given, 'seen': self.fingerprint})}",
            "seconds": busy if self.state == "refreshing" else 5 if self.state == "stalled" else settled,
        }
