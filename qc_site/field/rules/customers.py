"""Rules that keep the list of customers in step with the names on shipments and returns."""

from typing import Any

from django.dispatch import receiver

from qc_site.core import write
from qc_site.core.changes import ChangeSet, rule
from qc_site.core.record_types import by_code
from qc_site.field.customers import customer_keys
from qc_site.field.models import Customer, Return, Shipment
from qc_site.field.records import CUSTOMERS


@rule(Shipment)
def key_the_customer(batch: ChangeSet) -> None:
    keys = customer_keys(change.record.customer for change in batch)
    for change in batch:
        change.record.customer_key = keys[change.record.customer]


@receiver(write.records_changed, sender=Shipment)
@receiver(write.records_changed, sender=Return)
def list_new_customers(batch: ChangeSet, deleted: bool, **_: Any) -> None:
    named = [change.record for change in batch if change.record.customer and change.touches("customer")]
    keys = {key: name for name, key in sorted(customer_keys(record.customer for record in named).items(), reverse=True)}
    known = by_code(Customer.objects.only("key"), keys)
    if new := [write.Entry({"customer": name}) for key, name in keys.items() if key not in known]:
        write.write(CUSTOMERS, new, batch.author)
