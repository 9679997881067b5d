"""What the lab adds to the menu and to the records' pages."""

from typing import Any

from django.http import HttpRequest

from qc_site.alerts.models import Alert
from qc_site.core.models import key_of
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role
from qc_site.field.models import Return, Shipment
from qc_site.field.motors import Motor
from qc_site.lab import overviews, suppliers
from qc_site.lab.models import Batch


def _origin(request: HttpRequest, record: Shipment | Return | Motor) -> dict[str, Any] | None:
    if not record.lot or not record.lot.wire_batch:
        return None
    batch = Batch.objects.filter(key=record.lot.wire_batch_key).first()
    return {"lot": record.lot, "batch": batch, "alert": batch and suppliers.alert_of(batch)}


def _wire_of_alert(request: HttpRequest, alert: Alert) -> dict[str, Any] | None:
    return {"batch": Batch.objects.filter(key=key_of(alert.wire_batch)).first()} if alert.wire_batch else None


def _analyse(source: str, parameter: str) -> Link:
    return Link("Analyse", "runs:methods", 10, Role.QUALITY, lambda record: {"source": source, parameter: record.code})


add_link("Lab", Link("Wire batches", "records:batches-list", 10, Role.QUALITY))
add_link("Lab", Link("Suppliers", "lab:suppliers", 15, Role.QUALITY))
add_link("Lab", Link("Life tests", "records:life-tests-list", 20, Role.QUALITY))
add_link("batches:tabs", Link("Specimens", "lab:specimens", 10))
add_link("batches:tabs", Link("Supplier", "lab:supplier", 20))
add_link("batches:tabs", Link("Recall list", "lab:recall", 30))
add_link("batches:actions", _analyse("batch", "batch"))
add_link("life-tests:tabs", Link("Units", "lab:units", 10))
add_link("life-tests:actions", _analyse("life-test", "test"))
for place, title, kind in (("batches", "Import specimens", "specimens"), ("life-tests", "Import", "life-tests")):
    link = Link(title, "imports:index", 60, Role.QUALITY, lambda _, kind=kind: {"kind": kind})  # type: ignore[misc]
    add_link(f"{place}:list-actions", link)

add_panel("batches", Panel("lab/batch.html", lambda _, batch: overviews.batch_overview(batch), 10))
add_panel("life-tests", Panel("lab/life_test.html", lambda _, test: overviews.life_test_overview(test), 10))
add_panel("lots", Panel("lab/lot.html", lambda _, lot: overviews.lot_overview(lot), 40))
add_panel("shipments", Panel("lab/origin.html", _origin, 55))
add_panel("returns", Panel("lab/origin.html", _origin, 55))
add_panel("motor", Panel("lab/origin.html", _origin, 55))
add_panel("alerts:facts", Panel("lab/alert_wire.html", _wire_of_alert))
