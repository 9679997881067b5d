"""What a motor type's records say of the settings of methods."""

from collections import Counter
from typing import Any

import numpy as np
from django.conf import settings
from django.db.models import CharField, Exists, F, FloatField, OuterRef, Subquery, Sum
from django.db.models.functions import Cast, Coalesce, Substr
from django.utils import timezone

from qc_plugins.life.reporting import learnt_delays
from qc_plugins.life.warranty import FALSE_ALARM, FLEET_SHARE
from qc_site.catalog.models import MotorType
from qc_site.core.days import DayNumber
from qc_site.field.ages import DAYS_PER_MONTH, stock_days
from qc_site.field.life import Selection, StoredFleet, first_failures
from qc_site.field.models import FAULTY, KNOWN_ON, Return, Shipment


def default_settings(selection: Selection, cost_factor: float = 1.0) -> dict[str, Any]:
    """Pages, the API and `analyze` all start from these, and so agree. What the records do not tell is left out."""
    motor_type = selection.motor_type
    known = {
        "warranty": motor_type.warranty_months,
        "mission_time": motor_type.warranty_months,
        "stock_time": stock_days(motor_type) / DAYS_PER_MONTH or None,
        "reporting_delay": reporting_delay(selection),
        "false_alarm": false_alarm_share(),
        "min_ratio": settings.LOT_MIN_RATIO,
        **_costs(selection, cost_factor),
    }
    return {name: value for name, value in known.items() if value is not None}


def age_settings(fleet: StoredFleet) -> dict[str, float]:
    """What a fit has to know of failures whose ages are estimates."""
    return {"shape_uncertainty": fleet.shape_uncertainty} if fleet.shape_uncertainty else {}


def types_with_peers() -> Any:
    """The primary keys of the motor types that have shipped two lots or more, or in two months without, as a query."""
    group = Coalesce(Cast("lot", CharField()), Substr(Cast("shipped_on", CharField()), 1, 7))
    own = Shipment.objects.filter(motor_type=OuterRef("pk"), quantity__gt=0).order_by().annotate(group=group)
    # Any one shipment and any that differs from it: the first few rows of a type settle that.
    types = MotorType.objects.order_by().alias(one=Subquery(own.values("group")[:1]))
    return types.filter(Exists(own.exclude(group=OuterRef("one")))).values("pk")


def false_alarm_share() -> float:
    """The lot watch has what the fleet watch leaves of the plant's budget, in equal shares for its motor types."""
    return FALSE_ALARM * (1 - FLEET_SHARE) / max(types_with_peers().count(), 1)


def reporting_delay(selection: Selection) -> list[float] | None:
    """Equally likely delays in months, from all of the motor type's reports; None if they are too few or prompt.

    A look back at a past day has the reports that came since, so that much of each delay is over.
    """
    known_on = selection.as_of if selection.reported_only else max(timezone.localdate(), selection.as_of)
    faulty = Return.objects.filter(FAULTY, motor_type=selection.motor_type)
    told = faulty.exclude(reported_on=None, received_on=None).alias(known=KNOWN_ON).filter(known__lte=known_on)
    dates = told.values_list(DayNumber("failure_day"), DayNumber(KNOWN_ON))
    today = known_on.toordinal()
    rows = [(told - failed, today - failed, n) for (failed, told), n in sorted(Counter(dates).items())]
    days = learnt_delays(*np.reshape(rows, (-1, 3)).T) - (known_on - selection.as_of).days
    months = (np.maximum(days, 0) / DAYS_PER_MONTH).round(3)
    return months.tolist() if months.any() else None


def _costs(selection: Selection, factor: float) -> dict[str, Any]:
    """Per motor: their mean, their scatter and their number; and the mean in each mode."""
    failures = first_failures(selection).filter(cost__isnull=False).annotate(amount=Cast("cost", FloatField()))
    chosen = failures.filter(mode__iexact=selection.mode) if selection.mode else failures
    sums = (
        chosen.order_by()
        .values_list("mode")
        .annotate(Sum("quantity"), Sum("amount"), s=Sum(F("amount") * F("amount") / F("quantity")))
    )
    if not (modes := sorted(sums)):
        return {}
    known, total, squares = (sum(row[column] for row in modes) for column in (1, 2, 3))
    mean = total / known
    variance = max(squares - total * mean, 0) / max(known - 1, 1)
    commonest = sorted(modes, key=lambda row: -row[1])[:50]
    return {
        "unit_cost": round(mean * factor, 2),
        "cost_variation": round(variance**0.5 / mean, 3) if mean else 0,
        "costs_known": known,
        "mode_costs": {mode: round(factor * amount / count, 2) for mode, count, amount, _ in commonest if mode} or None,
    }
