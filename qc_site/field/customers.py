"""Customers by any of their names."""

from collections.abc import Iterable

from qc_site.core.models import key_of
from qc_site.core.record_types import by_code
from qc_site.field.models import Customer
from qc_site.field.modes import names_of


def customer_keys(names: Iterable[str]) -> dict[str, str]:
    """For each name, the key of the customer it means, or will mean once that customer is stored."""
    keys = {name: key_of(name)[:255] for name in set(names)}
    known = by_code(Customer.objects.only("key"), keys)
    if all(key in known for key in keys.values() if key):
        return keys
    others = {key_of(name): str(one.key) for one in Customer.objects.exclude(aliases="") for name in names_of(one)}
    return {name: others.get(key, key) for name, key in keys.items()}
