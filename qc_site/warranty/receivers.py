"""New field data refresh the lot watch, the best fit and the backtest, and the watch's findings become alerts."""

from collections.abc import Set
from datetime import date
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from qc_plugins.life.warranty import SHIPPED_IN
from qc_plugins.words import number
from qc_site.alerts.raising import raise_alert
from qc_site.alerts.reach import month_key
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import refresh, run_ended
from qc_site.core.models import key_of
from qc_site.field.forecasts import end_of_last_month
from qc_site.field.receivers import field_data_changed
from qc_site.warranty.standing import BACKTEST, BEST_FIT, LOT_WATCH


@receiver(field_data_changed)
def refresh_analyses(motor_types: Set[int], since: date = date.min, **_: Any) -> None:
    refresh(LOT_WATCH.name, motor_types)
    refresh(BEST_FIT.name, motor_types)
    if since <= end_of_last_month(timezone.localdate()):
        refresh(BACKTEST.name, motor_types)


@receiver(run_ended)
def alert_on_findings(run: AnalysisRun, **_: Any) -> None:
    motor_type = run.motor_type
    if run.standing != LOT_WATCH.name or not run.result or motor_type is None:
        return
    for finding in run.result["tables"].get("findings", ()):
        lot, batch = None, finding["wire_batch"]
        if not finding["lot"]:
            key = f"wire-batch:{motor_type.pk}:{key_of(batch)}"
            title = f"{motor_type} motors wound from wire batch {batch} come back too often"
        elif lot := motor_type.lots.filter(key=key_of(finding["lot"])).first():
            key, title, batch = f"lot:{lot.pk}", f"Lot {lot} comes back too often", lot.wire_batch
        elif finding["lot"].startswith(SHIPPED_IN):
            key = month_key(motor_type, finding["lot"].removeprefix(SHIPPED_IN))
            title = f"{motor_type} motors {finding['lot']} come back too often"
        else:  # renamed since the run began, which has queued another
            continue
        facts = {
            "Returns compared": finding["observed"],
            "Expected from its peers": number(finding["expected"]),
            **({"Ratio": number(finding["ratio"])} if finding["ratio"] else {}),
            **({"Failure mode": finding["mode"]} if finding["mode"] else {}),
        }
        raise_alert(
            LOT_WATCH.name,
            key,
            title,
            finding["finding"],
            facts=facts,
            motor_type=motor_type,
            lot=lot,
            wire_batch=batch,
            run=run,
        )
