"""The life table of every motor type together."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
from django.db.models import prefetch_related_objects

from qc_plugins import Refusal, Table
from qc_plugins.kinds.life import LIFE
from qc_site.catalog.models import MotorType
from qc_site.core.models import key_of
from qc_site.field.ages import DAYS_PER_MONTH, cover, stock_days
from qc_site.field.life.costed import costed_fleet
from qc_site.field.life.failures import load_fleet
from qc_site.field.life.fleet import Selection
from qc_site.field.life.unidentified import spread

PLANT_DETAILS = ("lot", "mode", "customer")


def change_ages(motor_type: MotorType, as_of: date) -> list[float]:
    """The ages in months, on that day, of the first motors with each change. The oldest comes first."""
    past = sorted({change.changed_on for change in motor_type.changes.all() if change.changed_on <= as_of})
    return [(as_of - cover(motor_type, day).start).days / DAYS_PER_MONTH for day in past]


def plant_table(
    types: Iterable[MotorType],
    as_of: date,
    details: Sequence[str] = PLANT_DETAILS,
    kept: Mapping[str, str] = {},
    *,
    costed: bool = False,
) -> Table:
    """What was known on that day. What is a setting for one type, such as its warranty, is a column here.

    A forecast takes it `costed`, as `costed_fleet` makes it.
    """
    unplaced = spread(as_of) if costed else {}
    prefetch_related_objects(types := list(types), "changes")
    parts: list[dict[str, Any]] = []
    families: dict[str, str] = {}
    for motor_type in types:
        selection = Selection(motor_type, as_of, reported_only=True)
        fleet = costed_fleet(selection, kept, unplaced) if costed else load_fleet(selection, dated=True, kept=kept)
        if not fleet.cohorts:
            continue
        table, ages = fleet.table(details), change_ages(motor_type, as_of)
        own = {
            "motor_type": motor_type.code,
            "family": families.setdefault(key_of(motor_type.family), motor_type.family),
            "warranty_age": np.nan_to_num(table.numbers("warranty_age"), nan=motor_type.warranty_months),
            "stock_time": stock_days(motor_type) / DAYS_PER_MONTH,
            "design": (table["current_age"][:, None] <= np.array(ages) + 1e-9).sum(axis=1),
        }
        parts.append({**table.columns, **{name: _filled(value, len(table)) for name, value in own.items()}})
    if not parts:
        raise Refusal(f"nothing had been shipped by {as_of}; record shipments")
    names = dict.fromkeys(name for part in parts for name in part)
    columns = {
        name: np.concatenate([part.get(name, _filled(np.nan, len(part["count"]))) for part in parts]) for name in names
    }
    return LIFE.table(columns, source="the plant", time_unit="months")


def _filled(value: Any, size: int) -> np.ndarray:
    return np.full(size, value, dtype=object if isinstance(value, str) else float)
