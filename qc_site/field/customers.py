"""Customers by any of their names."""

from collections.abc import Iterable

from django.db.models import Q

from qc_site.core.forms import MOST_SUGGESTIONS
from qc_site.core.models import key_of
from qc_site.core.record_types import by_code
from qc_site.field.models import Customer, Return
from qc_site.field.names import meanings


def name_key(name: str) -> str:
    return key_of(name.replace("\0", ""))[:255]


def customer_keys(names: Iterable[str]) -> dict[str, str]:
    """For each name, the key of the customer it means, or will mean once that customer is stored."""
    keys = {name: name_key(name) for name in set(names)}
    known = by_code(Customer.objects.only("key"), keys.values())
    if all(key in known for key in keys.values() if key):
        return keys
    others = meanings(Customer.objects.exclude(aliases=""), name_key)
    return {name: others[key].key if key in others else key for name, key in keys.items()}


def customer_named(name: str) -> Customer | None:
    return Customer.objects.filter(key=customer_keys([name])[name]).first()


def customer_names(keys: Iterable[str]) -> dict[str, str]:
    """The present name for each `customer_key`; the empty key has the empty name."""
    return {"": "", **{key: one.code for key, one in by_code(Customer.objects.only("key", "code"), keys).items()}}


def listed_customers() -> list[str]:
    return list(Customer.objects.order_by("code").values_list("code", flat=True)[:MOST_SUGGESTIONS])


def shipped_to(name: str) -> Q:
    return Q(customer_key=customer_keys([name])[name])


def returned_by(name: str) -> Q:
    """Returns of what was shipped to the customer, and those that name it, as a dealer's customer would."""
    spellings = Return.objects.exclude(customer="").values_list("customer", flat=True).distinct()
    keys = customer_keys([name, *spellings])
    return Q(customer_key=keys[name]) | Q(customer__in=[other for other, key in keys.items() if key == keys[name]])
