"""The warranty analyses that a motor type always has, beside its fit and its forecast; and the fleet watch."""

from datetime import date, timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from qc_plugins.life.warranty import BACKTEST_STEP
from qc_site.analysis.models import Plant
from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.catalog.models import MotorType
from qc_site.field import watches
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.defaults import false_alarm_share, reporting_delay, types_with_peers
from qc_site.field.forecasts import end_of_last_month, history
from qc_site.field.life import Selection, load_fleet
from qc_site.field.models import Return
from qc_site.field.standing import plant_in_the_field, types_in_the_field

_MANY_TYPES = 50


def _many_types() -> bool:
    """Then what only a type's own page shows waits until that is opened. The plant's backtest judges every type."""
    return types_in_the_field().count() > _MANY_TYPES


def _watched() -> QuerySet[MotorType]:
    return MotorType.objects.filter(pk__in=types_with_peers())


def _watch(motor_type: MotorType, as_of: date) -> Job:
    selection = Selection(motor_type, as_of)
    limits = {"false_alarm": false_alarm_share(), "min_ratio": settings.LOT_MIN_RATIO}
    table = load_fleet(selection, dated=True).table(watches.WATCHED)
    return Job("lot-watch", {**limits, "reporting_delay": reporting_delay(selection) or [0]}, table)


def _fleet_watch(_: Plant, as_of: date) -> Job:
    table = watches.fleet_watch_table(types_in_the_field().order_by("code"), as_of)
    return Job(watches.FLEET_WATCH, watches.fleet_watch_settings(as_of), table)


def _with_a_past() -> QuerySet[MotorType]:
    latest = end_of_last_month(timezone.localdate()) - timedelta(days=BACKTEST_STEP * DAYS_PER_MONTH)
    return MotorType.objects.filter(Exists(Return.objects.filter(motor_type=OuterRef("pk"), failure_day__lt=latest)))


def _backtest(motor_type: MotorType, as_of: date) -> Job:
    table, known = history(Selection(motor_type, end_of_last_month(as_of)))
    return Job("warranty-backtest", known, table)


BACKTEST = register_standing(
    Standing(
        "warranty-backtest",
        "Backtest",
        MotorType,
        _backtest,
        _with_a_past,
        lambda kind: kind,
        monthly=True,
        priority=90,
        on_demand=_many_types,
    )
)
LOT_WATCH = register_standing(
    Standing("lot-watch", "Lot watch", MotorType, _watch, _watched, lambda kind: kind, daily=True, priority=15)
)
# After the lot watches, whose findings it weighs against its own.
FLEET_WATCH = register_standing(
    Standing(watches.FLEET_WATCH, "Fleet watch", Plant, _fleet_watch, plant_in_the_field, daily=True, priority=16)
)


def _best_fit(motor_type: MotorType, as_of: date) -> Job:
    table = load_fleet(Selection(motor_type, as_of)).table(details=())
    return Job("best-fit", {"tests": False, "mission_time": motor_type.warranty_months}, table)


BEST_FIT = register_standing(
    Standing(
        "field-best-fit",
        "Best-fitting distribution",
        MotorType,
        _best_fit,
        subjects=types_in_the_field,
        motor_type_of=lambda motor_type: motor_type,
        daily=True,
        priority=70,
        method="best-fit",
        on_demand=_many_types,
    )
)
