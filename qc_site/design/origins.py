"""The runs that parts take their lives from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import STANDINGS, current_many
from qc_site.design.models import Part

BUDGET, MODES = "reliability-budget", "budget-modes"


@dataclass(frozen=True)
class Origin:
    """`run` is the one to read. It is `awaited` when it, or a newer one, has yet to end.

    With no run and nothing awaited, it is an automatic analysis that is no longer kept up.
    """

    title: str
    run: AnalysisRun | None
    awaited: bool = False


def _title(run: AnalysisRun) -> str:
    return f"{STANDINGS[run.standing].title}, {run.subject}" if run.standing in STANDINGS else run.title


def origins_of(parts: Sequence[Part]) -> dict[Part, Origin]:
    """A part that names a run of an automatic analysis follows that analysis from then on."""
    named = AnalysisRun.objects.in_bulk([part.run for part in parts if part.run])
    origins: dict[Part, Origin] = {}
    followers: dict[str, dict[Part, int]] = defaultdict(dict)
    for part in parts:
        if run := named.get(part.run):
            origins[part] = Origin(_title(run), None if run.standing else run, not (run.standing or run.ended))
            if run.standing in STANDINGS:
                followers[run.standing][part] = run.subject_id or 0
        elif part.run:
            origins[part] = Origin(f"run {part.run}", None)
        elif part.life_model == Part.LifeModel.FIELD:
            origins[part] = Origin(STANDINGS[MODES].title, None)
            followers[MODES][part] = part.motor_type_id
    for name, subjects in followers.items():
        found = current_many(name, STANDINGS[name].subjects().filter(pk__in=set(subjects.values())))
        for part, pk in subjects.items():
            if latest := found.get(pk):
                origins[part] = Origin(origins[part].title, latest.run, latest.outdated)
    return origins


def parts_following(standing: str, subject_id: int | None) -> QuerySet[Part]:
    runs = AnalysisRun.objects.filter(standing=standing, subject_id=subject_id)
    fitted = Q(life_model=Part.LifeModel.FIELD, motor_type=subject_id) if standing == MODES else Q()
    return Part.objects.filter(Q(run__in=runs.values("pk")) | fitted)
