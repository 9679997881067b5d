"""Reading the records for an automatic run."""

from dataclasses import dataclass, field
from typing import Any

from django.utils import timezone

from qc_plugins import Refusal, Table
from qc_plugins.plain import plain
from qc_site.analysis.models import AnalysisInput, AnalysisRun, storable
from qc_site.analysis.outcome import RunOutcome
from qc_site.analysis.standing import STANDINGS, version_of
from qc_site.core.database import DATABASE_AWAY, snapshot

READING = "reading the records"


@dataclass
class Prepared:
    """`facts` are fields of the run. With an `outcome`, the method need not be called."""

    facts: dict[str, Any] = field(default_factory=dict)
    table: Table | None = None
    input: AnalysisInput | None = None
    outcome: RunOutcome | None = None


def prepare(run: AnalysisRun) -> Prepared:
    prepared = Prepared()
    try:
        _read(run, prepared)
    except DATABASE_AWAY:
        raise
    except (Exception, SystemExit) as error:
        return Prepared(prepared.facts, outcome=RunOutcome.of_error(error, READING))
    prepared.outcome = None if run.rerun_of_id else _unchanged(run, prepared)
    return prepared


def _read(run: AnalysisRun, prepared: Prepared) -> None:
    if (standing := STANDINGS.get(run.standing)) is None:
        raise LookupError(f"the worker knows no automatic analysis {run.standing}")
    with snapshot():
        if (subject := standing.model._default_manager.filter(pk=run.subject_id).first()) is None:
            raise Refusal(f"{run.subject} has been deleted")
        motor_type = standing.motor_type_of(subject)
        prepared.facts |= {"subject": standing.label(subject), "motor_type_id": motor_type and motor_type.pk}
        job = standing.prepare(subject, run.as_of or timezone.localdate())
    source = "" if job.table is None else storable(job.table.source, 255)
    prepared.facts |= {"method": job.method, "settings": plain(job.settings), "input_name": source}
    if job.table is not None:
        prepared.table, prepared.input = job.table, AnalysisInput.of(job.table)


def _unchanged(run: AnalysisRun, prepared: Prepared) -> RunOutcome | None:
    """The subject's last result, if it came of the same input: a method is a pure function."""
    given = {name: prepared.facts[name] for name in ("method", "settings", "input_name")}
    given |= {"method_version": version_of(given["method"]), "input": prepared.input and prepared.input.hash}
    done = AnalysisRun.objects.filter(standing=run.standing, subject_id=run.subject_id, state=AnalysisRun.State.DONE)
    last = done.values("pk", *given).first()
    if not last or any(last[name] != value for name, value in given.items()):
        return None
    result = done.filter(pk=last["pk"]).values_list("result", flat=True).first()
    return RunOutcome(result) if result else None
