"""A motor type's parts for any method that takes parts, and what its returns say of its failures and their cost."""

from datetime import date
from typing import Any

from django.utils import timezone
from pydantic import Field

from qc_plugins import Settings
from qc_plugins.kinds.design import PARTS
from qc_site.analysis.sources import Loaded, Source, register_source
from qc_site.analysis.type_defaults import register_defaults
from qc_site.catalog.models import MotorType
from qc_site.core.record_types import named
from qc_site.design.budget import budget_settings, budget_table, days_watched
from qc_site.design.standing import types_with_parts
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.defaults import default_settings
from qc_site.field.life import Selection, load_fleet


class PartsParameters(Settings):
    motor_type: str = Field(title="Motor type", description="Whose reliability budget is taken.")


def _load(given: PartsParameters) -> Loaded:
    motor_type, today = named(MotorType, given.motor_type), timezone.localdate()
    table = budget_table(motor_type)
    return Loaded(table, table.source, budget_settings(motor_type, today), motor_type, today)


def _observed_rate(motor_type: MotorType, as_of: date) -> dict[str, Any]:
    """First failures over the years that motors ran while their failures would have been reported."""
    fleet = load_fleet(Selection(motor_type, as_of))
    days, units = days_watched(fleet)
    watched = dict(zip(fleet.cohorts, days, strict=True))
    lost = sum(f.count * max(watched[f.cohort] - (f.youngest + f.oldest) / 2, 0) for f in fleet.failures)
    years = float(days @ units - lost) / (12 * DAYS_PER_MONTH)
    failures = sum(failure.count for failure in fleet.failures)
    return (
        {"base_failures_per_year": failures / years, "base_failures_seen": failures} if failures and years > 0 else {}
    )


def _observed_cost(motor_type: MotorType, as_of: date) -> dict[str, Any]:
    return {"failure_cost": default_settings(Selection(motor_type, as_of)).get("unit_cost")}


register_source(
    Source(
        "parts",
        "A motor type's parts",
        PARTS,
        PartsParameters,
        _load,
        choices={"motor_type": lambda: types_with_parts().order_by("code").values_list("code", flat=True)},
    )
)
register_defaults(["base_failures_per_year", "base_failures_seen"], _observed_rate, together=True)
register_defaults(["failure_cost"], _observed_cost)
