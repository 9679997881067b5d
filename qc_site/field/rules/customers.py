"""Rules that keep the list of customers in step with the names on shipments and returns."""

from collections.abc import Iterable
from typing import Any

from django.db.models import OuterRef, Subquery
from django.dispatch import receiver

from qc_plugins.words import counted
from qc_site.core import write
from qc_site.core.changes import Author, ChangeSet, rule
from qc_site.core.database import writing
from qc_site.core.record_types import by_code
from qc_site.field import names
from qc_site.field.customers import customer_keys, name_key, returned_by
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
    _list((change.record.customer for change in batch if change.touches("customer")), batch.author)


def _list(used: Iterable[str], author: Author) -> None:
    keys = {key: name for name, key in sorted(customer_keys(filter(None, used)).items(), reverse=True)}
    known = by_code(Customer.objects.only("key"), keys)
    if new := [write.Entry({"customer": name}) for key, name in keys.items() if key not in known]:
        write.write(CUSTOMERS, new, author)


@rule(Customer)
def give_each_name_one_meaning(batch: ChangeSet) -> None:
    names.give_each_name_one_meaning(batch, Customer, name_key)


@rule(Customer, on="delete")
def keep_a_customer_in_use(batch: ChangeSet) -> None:
    for change in (change for change in batch if change.record.key):
        uses = {
            "shipment": Shipment.objects.filter(customer_key=change.record.key).count(),
            "return": Return.objects.filter(returned_by(change.record.code)).count(),
        }
        if held := " and ".join(counted(count, noun) for noun, count in uses.items() if count):
            batch.refuse(change, None, f"{change.record} has {held}; merge it into another customer instead")


def follow_names(customers: Iterable[Customer], author: Author) -> set[int]:
    """Key anew the records under any name of these customers. Return the motor types that this concerns.

    A name that was taken from a customer becomes a customer again, which undoes a merge.
    """
    keys = list({name_key(name) for customer in customers for name in names.names_of(customer)})
    shipments, returns = (model._base_manager.filter(customer_key__in=keys) for model in (Shipment, Return))
    types = {kind for some in (shipments, returns) for kind in some.values_list("motor_type", flat=True).distinct()}
    for records in (shipments, returns):
        for name, key in customer_keys(records.values_list("customer", flat=True).distinct()).items():
            if name:
                records.filter(customer=name).exclude(customer_key=key).update(customer_key=key)
    sold = Shipment.objects.exclude(customer_key="")
    theirs = Subquery(sold.filter(pk=OuterRef("shipment")).values("customer_key"))
    linked = Return._base_manager.filter(motor_type__in=types, shipment__in=sold)
    linked.exclude(customer_key=theirs).update(customer_key=theirs)
    _list([*shipments.values_list("customer", flat=True).distinct()], author)
    _list(Return.objects.values_list("customer", flat=True).distinct(), author)
    return types - {None}


def merge_customer(source: Customer, into: Customer, author: Author) -> None:
    with writing():
        # Without its key, no record counts as its own any longer.
        names.merge(source, into, author, lambda: Customer._base_manager.filter(pk=source.pk).update(key=None))
