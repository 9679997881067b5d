"""From the query string of a comparison to the runs it names."""

from dataclasses import dataclass, field

from django.http import QueryDict

from qc_plugins import Refusal
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.pruning import keep
from qc_site.analysis.standing import current_many
from qc_site.catalog.models import MotorType
from qc_site.core.record_types import named
from qc_site.field.standing import FIT
from qc_site.runs.comparing.overlay import MOST_RUNS, Shown
from qc_site.runs.progress import StandingView


@dataclass
class Choice:
    """A motor type stands for its current field fit. `absent` says why a chosen one is not among `shown`."""

    types: list[MotorType] = field(default_factory=list)
    runs: list[AnalysisRun] = field(default_factory=list)
    shown: list[tuple[AnalysisRun, Shown]] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    waiting: bool = False

    def read(self, query: QueryDict) -> None:
        codes, numbers = (list(dict.fromkeys(filter(None, query.getlist(name)))) for name in ("motor_type", "run"))
        if len(codes) + len(numbers) > MOST_RUNS:
            raise Refusal(f"Choose at most {MOST_RUNS} motor types and runs: more curves cannot be told apart.")
        self.types = list(dict.fromkeys(named(MotorType, code) for code in codes))
        self.runs = list(dict.fromkeys(map(_run_numbered, numbers)))
        latest = current_many(FIT.name, self.types)
        for motor_type in self.types:
            view = StandingView.of(FIT.name, motor_type, latest[motor_type.pk])
            if view.state == "none":
                self.absent.append(f"Nothing of {motor_type} has been shipped yet.")
            else:
                self._add(str(motor_type), None if view.state in ("refreshing", "stalled") else view.run)
        for run in self.runs:
            self._add(f"{run.subject or run.title}, run {run.pk}", run if run.ended else None)

    def _add(self, label: str, run: AnalysisRun | None) -> None:
        if run is None:
            self.waiting = True
            self.absent.append(f"{label} is being computed, and will appear here.")
        elif run.result is None:
            self.absent.append(f"{label} has no answer: {run.error}")
        else:
            table = run.table()
            self.shown.append((run, Shown(label, run.result, table.time_unit if table is not None else "")))

    @property
    def fingerprint(self) -> str:
        return "-".join(map(str, [len(self.absent), self.waiting, *(run.pk for run, _ in self.shown)]))


def _run_numbered(text: str) -> AnalysisRun:
    run = AnalysisRun.objects.filter(pk=int(text)).first() if text.isdecimal() and len(text) < 19 else None
    if run is None:
        raise Refusal(f"There is no run {text[:40]}.")
    keep(run)
    return run
