"""A part has one life model, a name of its own, and a place among its motor type's groups."""

from collections import Counter
from collections.abc import Iterator

from qc_plugins.kinds.design import ABOVE_ZERO, LIFE_MODELS
from qc_plugins.words import counted
from qc_site.analysis.models import AnalysisRun
from qc_site.core.changes import ChangeSet, rule
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.design.models import Part
from qc_site.design.origins import BUDGET

Model = Part.LifeModel
_VALUES = {model: names for model, names in LIFE_MODELS.items() if model in Model.values}
_VALUES |= {Model.RUN: ("run",)}
_MOST_RUN = 2**62


def _faults(part: Part) -> Iterator[tuple[str, str]]:
    given = {name: model for model, names in _VALUES.items() for name in names if getattr(part, name) not in (None, "")}
    part.life_model = part.life_model or next(iter(given.values()), "")
    title = part.get_life_model_display()
    for name in _VALUES.get(part.life_model, ()):
        if name not in given:
            yield name, f"the life model “{title}” needs this"
    for name, model in given.items():
        if model != part.life_model:
            yield name, f"this is no part of the life model “{title}”; leave it empty"
    for name in ABOVE_ZERO:
        if getattr(part, name) == 0:
            yield name, "this must be above zero"
    if part.life_model == Model.GROUP:
        for name, unsaid in {"load_factor": 1, "temperature_factor": 1, "repair_hours": None, "mode": ""}.items():
            if getattr(part, name) != unsaid:
                yield name, "this belongs to the group's members"
    elif (part.needed or 0) > part.quantity:
        yield "needed", f"{part.needed} cannot work where there are only {part.quantity}"
    if part.life_model == Model.FIELD and not part.mode:
        yield "mode", "name the failure mode to fit"
    if part.life_model == Model.FIELD and part.quantity != 1:
        yield "quantity", "the returns count motors, so the fit covers all such parts of a motor already; give 1"


@rule(Part)
def give_one_life_model(batch: ChangeSet) -> None:
    numbers = [change.record.run for change in batch if 0 < (change.record.run or 0) < _MOST_RUN]
    runs = AnalysisRun.objects.only("standing").in_bulk(numbers)
    for change in batch:
        part = change.record
        for column, cause in _faults(part):
            batch.refuse(change, column, cause)
        if part.run is not None and part.run not in runs:
            batch.refuse(change, "run", f"there is no run {part.run}")
        elif part.run and runs[part.run].standing == BUDGET:
            batch.refuse(change, "run", f"run {part.run} is a budget itself; run system-reliability on the assembly")


@rule(Part)
def keep_the_structure_whole(batch: ChangeSet) -> None:
    """Judged on the parts as they would be after the batch, so a file may list a group below its members."""
    changes = [change for change in batch.changes if change.record.motor_type_id and change.record.name]
    types = list({record.motor_type_id for change in changes for record in (change.record, change.before) if record})
    edited = {change.before.pk for change in changes if change.before}
    parts = {
        (part.motor_type_id, part.name_key): part
        for some in chunks(types)
        for part in Part.objects.filter(motor_type__in=some)
        if part.pk not in edited
    }
    for change in changes:
        part = change.record
        part.name_key = key_of(part.name)
        if parts.setdefault((part.motor_type_id, part.name_key), part) is not part:
            batch.refuse(change, "part", f"motor type {part.motor_type} has a part named {part.name} already")
    groups = {key: part for key, part in parts.items() if part.life_model == Model.GROUP}
    members = Counter((part.motor_type_id, key_of(part.group)) for part in parts.values())
    for change in batch:
        part, before = change.record, change.before
        if part.group and (part.motor_type_id, key_of(part.group)) not in groups:
            batch.refuse(change, "group", f"there is no group {part.group}; add it as a part of the life model group")
        elif _inside_itself(part, groups):
            batch.refuse(change, "group", f"{part.name} would lie inside itself")
        if before and (was := (before.motor_type_id, before.name_key)) not in groups and members[was]:
            batch.refuse(change, None, f"the group {before} has {counted(members[was], 'member')}; move them out first")


def _inside_itself(part: Part, groups: dict[tuple[int, str], Part]) -> bool:
    seen, outer = {part.name_key}, groups.get((part.motor_type_id, key_of(part.group)))
    while outer and outer.name_key not in seen:
        seen.add(outer.name_key)
        outer = groups.get((part.motor_type_id, key_of(outer.group)))
    return outer is part


@rule(Part, on="delete")
def keep_a_group_with_members(batch: ChangeSet) -> None:
    for change in batch:
        part = change.record
        groups = Part.objects.filter(motor_type=part.motor_type_id).values_list("group", flat=True)
        if count := sum(key_of(group) == part.name_key for group in groups):
            batch.refuse(change, None, f"the group {part} has {counted(count, 'member')}; move them out first")
