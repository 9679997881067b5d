"""Fill what is derived from each shipment and return. PostgreSQL cannot alter a table in the same transaction."""

import re
import unicodedata
from typing import Any

from django.db import migrations
from django.db.models import F, OuterRef, Subquery
from django.db.models.functions import Coalesce

LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)", re.DOTALL)


def key_of(code: str) -> str:
    return " ".join(unicodedata.normalize("NFC", code).casefold().split())


def fill(apps: Any, _: Any) -> None:
    def table(name: str) -> Any:
        return apps.get_model(name)._base_manager

    today = table("catalog.Lot").filter(pk=OuterRef("lot_id")).values("motor_type_id")
    ever = table("catalog.HistoricalLot").filter(id=OuterRef("lot_id")).order_by("-history_id").values("motor_type_id")
    for name in ("Shipment", "Return", "HistoricalShipment", "HistoricalReturn"):
        table(f"field.{name}").update(
            motor_type_id=Coalesce(Subquery(today), Subquery(ever[:1])),
            **({"failure_day": F("failed_on")} if name.endswith("Return") else {}),
        )

    shipments, ranges, edited = table("field.Shipment"), [], []
    customers: dict[str, str] = {}
    for shipment in shipments.only("customer", "serial_from", "serial_to").order_by("pk").iterator():
        if key := key_of(shipment.customer)[:255]:
            shipment.customer_key = key
            customers.setdefault(key, shipment.customer)
            edited.append(shipment)
        first, last = (LAST_NUMBER.fullmatch(key_of(text)) for text in (shipment.serial_from, shipment.serial_to))
        if first and last:
            low, high = int(first[2]), int(last[2])
            span = {"stem": f"{first[1].lstrip('0')}#{first[3]}", "first": low, "last": high, "wide": high - low >= 999}
            ranges.append(table("field.SerialRange").model(shipment_id=shipment.pk, **span))
    shipments.bulk_update(edited, ["customer_key"], batch_size=200)
    table("field.SerialRange").bulk_create(ranges, batch_size=1000)
    new = [table("field.Customer").model(key=key, code=name) for key, name in customers.items()]
    table("field.Customer").bulk_create(new, batch_size=1000)
    theirs = shipments.filter(pk=OuterRef("shipment_id")).values("customer_key")
    table("field.Return").exclude(shipment=None).update(customer_key=Subquery(theirs))


class Migration(migrations.Migration):
    dependencies = [("field", "0002_records_as_they_are")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
