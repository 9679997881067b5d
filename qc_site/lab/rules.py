from collections import defaultdict
from statistics import median

from django.db.models.functions import Coalesce

from qc_plugins import InputError, Problem
from qc_plugins.kinds.insulation import HIGHEST_KV, VOLTAGES, volts_for_kilovolts
from qc_plugins.words import number
from qc_site.core.changes import Change, ChangeSet, rule
from qc_site.core.models import key_of
from qc_site.lab.models import Batch, LifeTest, LifeTestUnit, Specimen

# A weak specimen typed in volts, 90 for 0.09, is a possible voltage in itself; only its batch gives it away.
_ABOVE_ENAMEL_KV, _TIMES_THE_MEDIAN, _ENOUGH_TO_COMPARE = 30, 10, 4


@rule(Batch)
def check_batch(changes: ChangeSet) -> None:
    for change in changes:
        batch = change.record
        batch.series_key = (
            "\n".join(map(key_of, (batch.supplier, batch.wire, batch.test_kind))) if batch.supplier else ""
        )
        if (batch.working_kv or 0) > HIGHEST_KV:
            changes.refuse(change, "working_kv", volts_for_kilovolts(batch.working_kv))
        if batch.activation_energy_ev is not None and batch.halving_c is not None:
            changes.refuse(change, "halving_c", "give an activation energy or a halving interval, not both")
        if (batch.size_coefficient is None) != (batch.size_exponent is None):
            missing = "size_exponent" if batch.size_exponent is None else "size_coefficient"
            changes.refuse(change, missing, "the size coefficient and the size exponent are fitted together; give both")


@rule(LifeTest)
def one_way_to_service(changes: ChangeSet) -> None:
    for change in changes:
        if change.record.acceleration and change.record.known_settings():
            changes.refuse(change, "acceleration", "give an acceleration factor or the stresses in service, not both")


@rule(LifeTest)
def keep_unit_of_time(changes: ChangeSet) -> None:
    for change in changes:
        if change.before and change.touches("time_unit") and not changes.author.reason and change.before.units.exists():
            changes.refuse(change, "reason", "the stored times are not converted to the new unit; say why it changes")


@rule(Specimen)
@rule(LifeTestUnit)
def fit_for_methods(changes: ChangeSet) -> None:
    """A stored row obeys the rules of the table that methods will get it in."""
    if not (sound := list(changes)):
        return
    model = type(sound[0].record)
    columns = {name: [getattr(change.record, name) for change in sound] for name in model.MEASURED}
    try:
        model.KIND.table(columns)
    except InputError as error:
        for problem in error.problems:
            if problem.line is None:
                changes.problems.append(Problem(problem.cause, problem.column))
            else:
                changes.refuse(sound[problem.line - 1], problem.column, problem.cause)


@rule(Specimen)
def notice_volts(changes: ChangeSet) -> None:
    if changes.problems:
        return
    by_batch: dict[int, list[Change]] = defaultdict(list)
    for change in changes:
        by_batch[change.record.batch_id].append(change)
    for batch, members in by_batch.items():
        high = [
            (change, name, value)
            for change in members
            for name in VOLTAGES
            if (value := getattr(change.record, name) or 0) > _ABOVE_ENAMEL_KV and change.touches(name)
        ]
        if not high:
            continue
        stored = Specimen.objects.filter(batch=batch, excluded=False).values_list(Coalesce(*VOLTAGES), flat=True)
        known = [*stored, *(max(getattr(change.record, name) or 0 for name in VOLTAGES) for change in members)]
        usual = median(known)
        for change, name, value in high:
            if len(known) >= _ENOUGH_TO_COMPARE and value > _TIMES_THE_MEDIAN * usual:
                cause = f"{value:g} kV is far above this batch's usual {number(usual, 'kV')}"
                changes.refuse(change, name, f"{cause}; if these are volts, write {value / 1000:g}")


@rule(Specimen)
@rule(LifeTestUnit)
def exclude_with_reason(changes: ChangeSet) -> None:
    for change in changes:
        record = change.record
        if record.excluded:
            record.exclusion_reason = record.exclusion_reason or (
                "" if changes.author.via == "import" else changes.author.reason
            )
            if not record.exclusion_reason:
                changes.refuse(change, "exclusion_reason", "say why it is excluded")
        elif record.exclusion_reason and change.touches("exclusion_reason"):
            changes.refuse(change, "excluded", "there is a reason for exclusion, but it is not marked as excluded")
        else:
            record.exclusion_reason = ""


@rule(Specimen, on="delete")
@rule(LifeTestUnit, on="delete")
def delete_with_reason(changes: ChangeSet) -> None:
    for change in changes:
        if not changes.author.reason.strip():
            changes.refuse(change, None, "a measurement is not dropped silently: exclude it, or say why it is deleted")
