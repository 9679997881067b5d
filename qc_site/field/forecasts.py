"""What the forecasts and their backtests are given, so that a type's page, the plant's table and `analyze` agree."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from qc_plugins import Table
from qc_plugins.kinds.history import HISTORY
from qc_plugins.life.warranty import ESTIMATED_AGES
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import Job
from qc_site.catalog.models import MotorType
from qc_site.field.ages import DAYS_PER_MONTH, stock_days
from qc_site.field.life import Selection, load_fleet
from qc_site.field.life.costed import costed_fleet
from qc_site.field.life.plant import PLANT_DETAILS, change_ages, plant_table
from qc_site.field.models import Shipment

FORECAST_MONTHS = 12
PLANT_FORECAST, PLANT_BACKTEST, TYPE_BACKTEST = "plant-forecast", "plant-backtest", "warranty-backtest"
# With this many failures, estimated ages leave the forecast as it is; see docs/validation-warranty.md.
_ENOUGH_FAILURES = 30
_RAN_LOW = (
    "Past forecasts for {} ran low: {returns:,.0f} returns were forecast and {outcome:,} came. "
    "This one and the reserve may be too low as well."
)


def types_in_the_field() -> QuerySet[MotorType]:
    return MotorType.objects.filter(Exists(Shipment.objects.filter(motor_type=OuterRef("pk"))))


def end_of_last_month(today: date) -> date:
    """A backtest ends here, so that this month's returns neither change its input nor make it run again."""
    return today.replace(day=1) - timedelta(days=1)


def _last_result(standing: str, **subject: int) -> Mapping[str, Any]:
    """Also one that is being refreshed: a run that it makes stale is refreshed when the newer one ends."""
    ended = AnalysisRun.objects.filter(standing=standing, state__in=AnalysisRun.ENDED, **subject).order_by("-pk")
    last = ended.values_list("pk", "ended_at").first()
    return (last and _result_of(*last)) or {"values": {}, "tables": {}}


@lru_cache(maxsize=4)
def _result_of(run: int, ended_at: datetime | None) -> Mapping[str, Any] | None:
    """Every type's forecast reads the plant's large results. A restored database may give a number to another run."""
    return AnalysisRun.objects.filter(pk=run).values_list("result", flat=True).first()


def borrowed_by_type(plant: Mapping[str, Any]) -> dict[str, Any]:
    return {row["motor_type"]: json.loads(row["borrowed"]) for row in plant["tables"].get("borrowed", ())}


def low_types() -> dict[str, Mapping[str, Any]]:
    """The rows of the plant's backtest in which the forecasts ran low, by motor type."""
    rows = _last_result(PLANT_BACKTEST)["tables"].get("motor_types", ())
    return {row["motor_type"]: row for row in rows if row["ran_low"]}


def backtest_warnings(motor_type: MotorType | None = None) -> list[str]:
    """What has to stand beside a forecast of this type, or of the plant."""
    if motor_type is None:
        found: Any = _last_result(PLANT_BACKTEST)["values"]
    else:
        found = low_types().get(motor_type.code) or _last_result(TYPE_BACKTEST, subject_id=motor_type.pk)["values"]
    return [_RAN_LOW.format(motor_type or "the plant", **found)] if found.get("ran_low") else []


def model_settings(motor_type: MotorType, as_of: date) -> dict[str, Any]:
    """The type's terms and recorded changes, and what it borrows from the plant."""
    rows = _last_result(PLANT_FORECAST)["tables"].get("borrowed", ())
    known = {
        "warranty": motor_type.warranty_months,
        "stock_time": stock_days(motor_type) / DAYS_PER_MONTH,
        "changes": change_ages(motor_type, as_of),
        "borrowed": next((json.loads(row["borrowed"]) for row in rows if row["motor_type"] == motor_type.code), None),
    }
    return {name: value for name, value in known.items() if value}


def for_a_forecast(table: Table, motor_type: MotorType) -> Table:
    """With the notes that concern a forecast."""
    enough = table["count"][table["status"] == "failed"].sum() >= _ENOUGH_FAILURES
    notes = [note for note in table.notes if not (enough and note.startswith(ESTIMATED_AGES))]
    return replace(table, notes=(*notes, *backtest_warnings(motor_type)))


def forecast_job(motor_type: MotorType, as_of: date) -> Job:
    table = for_a_forecast(costed_fleet(Selection(motor_type, as_of)).table(PLANT_DETAILS), motor_type)
    return Job("warranty-forecast", {"horizon": FORECAST_MONTHS, **model_settings(motor_type, as_of)}, table)


def plant_forecast_job(as_of: date) -> Job:
    table = plant_table(types_in_the_field().order_by("code"), as_of, costed=True)
    table = replace(table, notes=tuple(backtest_warnings()))
    return Job("plant-forecast", {"horizon": FORECAST_MONTHS, "today": as_of}, table)


def as_history(table: Table) -> Table:
    return HISTORY.table(table.columns, source=table.source, time_unit=table.time_unit)


def history(selection: Selection) -> tuple[Table, dict[str, Any]]:
    """What had been reported by the selection's day, for the backtest; and the settings that go with it."""
    table = load_fleet(replace(selection, reported_only=True), dated=True).table(details=())
    settings = model_settings(selection.motor_type, selection.as_of) | {"last_day": selection.as_of.isoformat()}
    # What the plant knows today is no part of a past forecast.
    settings.pop("borrowed", None)
    return as_history(table), settings


def plant_backtest_job(today: date) -> Job:
    last_day = end_of_last_month(today)
    table = as_history(plant_table(types_in_the_field().order_by("code"), last_day, details=()))
    return Job("warranty-backtest", {"last_day": last_day}, table)
