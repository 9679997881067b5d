"""The plant's forecast, arranged for the dashboard and for its own page."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

from qc_plugins.words import fixed, number, percent
from qc_site.alerts.listing import to_deal_with
from qc_site.analysis.models import PLANT
from qc_site.analysis.standing import current
from qc_site.catalog.models import MotorType
from qc_site.core.models import key_of
from qc_site.core.record_types import by_code
from qc_site.field.forecasts import low_types
from qc_site.field.models import Customer, Shipment
from qc_site.field.standing import PLANT_FORECAST
from qc_site.field.watches import FLEET_WATCH
from qc_site.runs.progress import StandingView

PARTS = {"motor_types": "Motor type", "families": "Family", "customers": "Customer", "periods": "Month until"}
_TYPES_SHOWN, _ALERTS_SHOWN = 8, 3
Row = dict[str, Any]


def forecast() -> dict[str, Any]:
    """`result` is there only while it is current."""
    view = StandingView.of(PLANT_FORECAST.name, PLANT)
    return {"view": view, "plant": PLANT, "result": view.run.result if view.state == "done" and view.run else None}


def named_rows(part: str, rows: Sequence[Row]) -> list[Row]:
    """Each with its `name`, and the address of its page if it has one."""
    if part == "periods":
        return [{**row, "name": row["until"]} for row in rows]
    if part == "families":
        page = reverse("field:family")
        names = set(MotorType.objects.values_list("family", flat=True))
        return [
            {
                **row,
                "name": row["family"],
                "url": row["family"] in names and f"{page}?{urlencode({'name': row['family']})}",
            }
            for row in rows
        ]
    column, model = ("customer", Customer) if part == "customers" else ("motor_type", MotorType)
    records, low = (
        by_code(model.objects.all(), (row[column] for row in rows)),
        low_types() if model is MotorType else {},
    )
    found = ((row, records.get(key_of(row[column]))) for row in rows)
    return [
        {
            **row,
            "name": row[column],
            "record": record,
            "url": record and record.get_absolute_url(),
            "ran_low": row[column] in low,
        }
        for row, record in found
    ]


def trend(result: Mapping[str, Any]) -> dict[str, str]:
    """The answer to "are we getting better?". The bounds decide it, never the estimate."""
    if (ratio := result["values"].get("recent_ratio")) is None:
        return {"answer": "Too early to tell", "why": "That takes over a year of shipments, and more returns."}
    lower, upper = result["bounds"]["recent_ratio"]
    answer, tone = ("Yes", "good") if upper < 1 else ("No, worse", "bad") if lower > 1 else ("No clear change", "")
    change = (
        f"{number(ratio)} times as often as"
        if ratio >= 2
        else f"{fixed(100 * abs(ratio - 1))}% {'less' if ratio < 1 else 'more'} often than"
    )
    why = (
        f"Motors shipped in the last 12 months come back {change} those of the two years before, at the same ages and "
        f"in the same types: between {fixed(lower, 2)} and {fixed(upper, 2)} times as often, with "
        f"{percent(result['settings']['confidence'])} confidence."
    )
    return {"answer": answer, "tone": tone, "why": why}


def overview(request: HttpRequest, _: None) -> dict[str, Any] | None:
    alerts = to_deal_with()
    context: dict[str, Any] = {"alerts": alerts[:_ALERTS_SHOWN], "alert_count": alerts.count()}
    if not Shipment.objects.exists():
        return context if context["alert_count"] else None
    watch = current(FLEET_WATCH, PLANT)
    context |= forecast() | {
        "watching": watch.outdated,
        "watch_fault": not watch.outdated and watch.run and watch.run.error,
    }
    if result := context["result"]:
        top = named_rows("motor_types", result["tables"]["motor_types"][:_TYPES_SHOWN])
        context |= {"trend": trend(result), "rows": top, "part": PARTS["motor_types"]}
    return context
