"""Alerts for stopped lots that were shipped, and warranty verification as returns arrive."""

from collections import defaultdict
from typing import Any

from django.dispatch import receiver

from qc_plugins.words import counted
from qc_site.acceptance import standing
from qc_site.acceptance.rules import leaves_stopped_lot
from qc_site.alerts.raising import raise_alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import run_ended
from qc_site.catalog.models import Lot
from qc_site.core.changes import ChangeSet
from qc_site.core.write import records_changed
from qc_site.field.models import Shipment
from qc_site.field.receivers import field_data_changed


@receiver(records_changed, sender=Shipment)
def alert_on_stopped_lot(batch: ChangeSet, deleted: bool, **_: Any) -> None:
    if deleted or batch.author.via != "import":
        return
    by_lot: dict[Lot, list[Shipment]] = defaultdict(list)
    for change in filter(leaves_stopped_lot, batch):
        by_lot[change.record.lot].append(change.record)
    for lot, shipments in by_lot.items():
        motors, days = sum(s.quantity for s in shipments), sorted(s.shipped_on for s in shipments)
        customers = ", ".join(sorted({s.customer for s in shipments if s.customer}))
        raise_alert(
            "stopped-lot-shipped",
            f"{lot.pk}:{shipments[-1].pk}:{motors}",
            f"Lot {lot} is {lot.status}, and {counted(motors, 'motor')} of it left the plant",
            f"An import recorded {counted(len(shipments), 'shipment')} from lot {lot} while it was {lot.status}. "
            "The record is kept. Find out whether the motors must be called back.",
            facts={"Motors": motors, "First shipped": days[0], "Last shipped": days[-1], "Customers": customers[:500]},
            lot=lot,
        )


@receiver(field_data_changed)
def verify_again(lots: set[int], **_: Any) -> None:
    standing.verify(lots)


@receiver(run_ended)
def alert_on_broken_guarantee(run: AnalysisRun, **_: Any) -> None:
    if run.standing != standing.NAME or not run.result or run.result["verdict"] != "reject":
        return
    if (lot := Lot.objects.filter(pk=run.subject_id or 0).first()) and (version := standing.guarantee_of(lot)):
        title = f"Lot {lot} misses its guaranteed reliability"
        facts = {"Plan": str(version)}
        raise_alert(
            "guarantee-broken", f"{lot.pk}:{version.plan_id}", title, run.summary, facts=facts, lot=lot, run=run
        )
