"""A lot's routine readings as the count that a plan judges."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import Count, Q

from qc_plugins import Refusal
from qc_plugins.words import counted, suggestion
from qc_site.acceptance.judging import Judge
from qc_site.acceptance.models import Inspection, Observation
from qc_site.catalog.models import Lot
from qc_site.core.models import key_of
from qc_site.routine.models import Characteristic
from qc_site.routine.readings import readings_of_lot

Rows = list[list[Any]]


def characteristics_of(lot: Lot) -> list[Characteristic]:
    return list(Characteristic.objects.filter(motor_type=lot.motor_type_id).order_by("pk"))


def can_be_counted(inspection: Inspection) -> bool:
    lot = inspection.lot
    return lot is not None and Judge.of(inspection.version).counts_units and readings_of_lot(lot).exists()


def _motors(lot: Lot, characteristics: Collection[int]) -> list[tuple[int, int, int]]:
    """Each motor with the number of its first readings, and of those that failed."""
    first = readings_of_lot(lot).filter(is_first=True, characteristic__in=characteristics).order_by("motor_id")
    return list(first.values_list("motor_id").annotate(made=Count("pk"), failed=Count("pk", filter=Q(passed=False))))


def count(lot: Lot, names: Sequence[str]) -> tuple[Rows, Rows]:
    """The characteristics as [pk, name], all if none is named, and the motors as [pk, 1 if it failed]."""
    known = {key_of(one.code): one for one in characteristics_of(lot)}
    for name in names:
        if key_of(name) not in known:
            raise Refusal(f"{lot.motor_type} has no characteristic {name}; {suggestion(name, known)}")
    chosen = {one.pk: one.code for key, one in known.items() if not names or key in map(key_of, names)}
    if not (motors := _motors(lot, chosen)):
        raise Refusal(f"no motor of lot {lot} has such readings")
    # To count them as passed would flatter the lot, and to leave them out would keep only their failed neighbours.
    if unfinished := [pk for pk, made, failed in motors if made < len(chosen) and not failed]:
        has = set(readings_of_lot(lot).filter(motor=unfinished[0]).values_list("characteristic", "motor__serial"))
        lacking = ", ".join(name for pk, name in chosen.items() if pk not in dict(has))
        raise Refusal(
            f"the readings of {counted(len(unfinished), 'motor')} are not complete: {has.pop()[1]} lacks {lacking}. "
            "Finish the tests, or leave out the characteristics that not every motor is tested for"
        )
    return [list(pair) for pair in chosen.items()], [[pk, min(failed, 1)] for pk, _, failed in motors]


def is_void(entry: Observation, lot: Lot) -> bool:
    """Whether a motor that was counted would count differently now, as after a reading is withdrawn."""
    wanted = [pk for pk, _ in entry.characteristics]
    now = {pk: min(failed, 1) for pk, made, failed in _motors(lot, wanted) if failed or made == len(wanted)}
    return any(now.get(pk) != failed for pk, failed in entry.motors)
