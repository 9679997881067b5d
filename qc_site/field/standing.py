"""The fit and the forecast that every motor type always has, and the plant's forecast and backtest."""

from dataclasses import replace
from datetime import date
from statistics import fmean
from typing import Any

from django.db.models import Exists, QuerySet

from qc_plugins.words import counted, fixed
from qc_site.analysis.models import Plant
from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.catalog.models import MotorType
from qc_site.field import forecasts
from qc_site.field.defaults import age_settings
from qc_site.field.forecasts import types_in_the_field
from qc_site.field.life import Selection, StoredFleet, load_fleet
from qc_site.field.models import KNOWN_ON, Shipment
from reliability_core.warranty.delay import FEWEST_REPORTS

UNHEARD_SHARE, LATEST_REPORTS = 0.03, 1000


def _fit(motor_type: MotorType, as_of: date) -> Job:
    fleet = load_fleet(Selection(motor_type, as_of))
    table = fleet.table(details=())
    table = replace(table, notes=(*table.notes, *_late_reports(fleet)))
    return Job("weibull", {"mission_time": motor_type.warranty_months, **age_settings(fleet)}, table)


def _late_reports(fleet: StoredFleet) -> list[str]:
    """The fit takes the records as they are, so it says when they must be lacking failures.

    The latest reports are enough to tell that, and keep the fit quick.
    """
    dated = fleet.selection.motor_type.returns.exclude(reported_on=None, received_on=None)
    latest = dated.order_by(KNOWN_ON.desc(), "-pk").values_list("failure_day", KNOWN_ON)[:LATEST_REPORTS]
    if len(latest) < FEWEST_REPORTS:
        return []
    days = fmean((reported - failed).days for failed, reported in latest if reported)
    watched = sum(cohort.units * cohort.watched for cohort in fleet.cohorts)
    heard = sum(cohort.units * min(max(cohort.age - days, 0), cohort.span) for cohort in fleet.cohorts)
    if heard >= (1 - UNHEARD_SHARE) * watched:
        return []
    return [
        f"Recent returns were reported {counted(days, 'day')} after the failure on average. So reports "
        f"are still missing for the latest {fixed(100 * (1 - heard / watched))}% of these motors' time in service, and "
        "this fit is somewhat too optimistic. The forecast allows for that."
    ]


_OF_EACH_TYPE: dict[str, Any] = {"subjects": types_in_the_field, "motor_type_of": lambda kind: kind, "daily": True}
FIT = register_standing(
    Standing("field-fit", "Reliability in the field", MotorType, _fit, priority=10, method="weibull", **_OF_EACH_TYPE)
)
FORECAST = register_standing(
    Standing(
        "field-forecast",
        "Returns to expect",
        MotorType,
        forecasts.forecast_job,
        priority=20,
        method="warranty-forecast",
        after=forecasts.PLANT_FORECAST,
        **_OF_EACH_TYPE,
    )
)


def plant_in_the_field() -> QuerySet[Plant]:
    return Plant.objects.filter(Exists(Shipment.objects.all()))


# Both go ahead of the types' forecasts, which borrow from the one and carry the warnings of the other.
PLANT_FORECAST = register_standing(
    Standing(
        forecasts.PLANT_FORECAST,
        "The plant's warranty forecast",
        Plant,
        lambda _, as_of: forecasts.plant_forecast_job(as_of),
        plant_in_the_field,
        daily=True,
        priority=9,
    )
)
PLANT_BACKTEST = register_standing(
    Standing(
        forecasts.PLANT_BACKTEST,
        "The plant's backtest",
        Plant,
        lambda _, as_of: forecasts.plant_backtest_job(as_of),
        plant_in_the_field,
        monthly=True,
        priority=18,
        method="warranty-backtest",
    )
)
