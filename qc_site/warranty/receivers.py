"""New field data refresh the watches, the best fit and the backtest, and the watches' findings become alerts."""

from collections.abc import Set
from datetime import date
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import refresh, refresh_plant, run_ended
from qc_site.field.forecasts import end_of_last_month
from qc_site.field.receivers import field_data_changed
from qc_site.warranty import alerting
from qc_site.warranty.standing import BACKTEST, BEST_FIT, FLEET_WATCH, LOT_WATCH


@receiver(field_data_changed)
def refresh_analyses(motor_types: Set[int], since: date = date.min, **_: Any) -> None:
    refresh(LOT_WATCH.name, motor_types)
    refresh_plant(FLEET_WATCH.name)
    refresh(BEST_FIT.name, motor_types)
    if since <= end_of_last_month(timezone.localdate()):
        refresh(BACKTEST.name, motor_types)


@receiver(run_ended)
def alert_on_findings(run: AnalysisRun, **_: Any) -> None:
    if run.standing == LOT_WATCH.name:
        alerting.after_lot_watch(run)
    elif run.standing == FLEET_WATCH.name:
        alerting.after_fleet_watch(run)
