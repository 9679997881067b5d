"""The runs that parts take their lives from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import STANDINGS, Current, current_many
from qc_site.design.models import Part

BUDGET, MODES = "reliability-budget", "budget-modes"


@dataclass(frozen=True)
class Origin:
    """`run` is the one to read, if there is one yet. It is `awaited` when it, or a newer one, has yet to end."""

    title: str
    run: AnalysisRun | None
    awaited: bool = False


def origins_of(parts: Sequence[Part]) -> dict[Part, Origin]:
    """A part that names a run of an automatic analysis follows that analysis from then on."""
    named = AnalysisRun.objects.in_bulk([part.run for part in parts if part.run])
    origins: dict[Part, Origin] = {}
    followers: dict[str, dict[Part, int]] = defaultdict(dict)
    for part in parts:
        run = named.get(part.run)
        if run and run.standing:
            followers[run.standing][part] = run.subject_id or 0
        elif part.run:
            origins[part] = Origin(run.title if run else f"run {part.run}", run, bool(run and not run.ended))
        elif name := MODES if part.life_model == Part.LifeModel.FIELD else part.analysis:
            followers[name][part] = part.motor_type_id
    for name, subjects in followers.items():
        if (standing := STANDINGS.get(name)) is None:
            origins |= dict.fromkeys(subjects, Origin(name, None))
            continue
        kept = set(standing.subjects().filter(pk__in=subjects.values()).values_list("pk", flat=True))
        found = current_many(name, [standing.model(pk=pk) for pk in set(subjects.values())])
        for part, pk in subjects.items():
            latest: Current = found[pk]
            # One that is out of date and no longer kept up will never be replaced.
            abandoned = latest.outdated and not latest.pending and pk not in kept
            origins[part] = Origin(standing.title, None if abandoned else latest.run, latest.outdated and not abandoned)
    return origins


def parts_resting_on(run: AnalysisRun) -> QuerySet[Part]:
    if not run.standing:
        return Part.objects.filter(run=run.pk)
    earlier = AnalysisRun.objects.filter(standing=run.standing, subject_id=run.subject_id)
    by_name = Q(life_model=Part.LifeModel.FIELD) if run.standing == MODES else Q(analysis=run.standing)
    return Part.objects.filter(Q(run__in=earlier.values("pk")) | by_name & Q(motor_type=run.subject_id))
