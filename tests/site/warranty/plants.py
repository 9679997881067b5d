"""A small plant whose motors come back at known rates."""

from datetime import timedelta

from django.utils import timezone

from qc_site.catalog.records import LOTS
from qc_site.core.write import Entry, write
from qc_site.field.records import RETURNS, SHIPMENTS
from tests.factories import make_motor_type

MONTHS = range(4, 22)


def month(ago):
    """Its tenth day."""
    today = timezone.localdate()
    year, number = divmod(today.year * 12 + today.month - 1 - ago, 12)
    return today.replace(year, number + 1, 10)


def ship(kind, *, customers=("Pumps",), lots=False, lines=None, **values):
    """1,000 motors a month to each customer. With `lines`, each customer's come from the line in its place."""
    make_motor_type(kind, **values)
    if lots:
        made = {"motor_type": kind, "quantity": 1000 * len(customers)}
        write(LOTS, [Entry({"lot": f"{kind}-{ago}", "produced_on": month(ago), **made}) for ago in MONTHS])
    rows = [
        {"motor_type": kind, "shipped_on": month(ago), "customer": customer, "quantity": 1000}
        | {"serial_from": f"{kind}-{ago}-{place}-1", "serial_to": f"{kind}-{ago}-{place}-1000"}
        | ({"lot": f"{kind}-{ago}"} if lots else {})
        | ({"extra": {"Line": lines[place]}} if lines else {})
        for ago in MONTHS
        for place, customer in enumerate(customers)
    ]
    write(SHIPMENTS, list(map(Entry, rows)))


def fail(kind, number, months=MONTHS, *, place=0, first=1, cost=100, day=None):
    """So many of each month's motors come back, on that day or else in their first 100."""
    rows = [
        {"rma": (serial := f"{kind}-{ago}-{place}-{first + n}"), "serial": serial, "cost": cost}
        | {"failed_on": day or month(ago) + timedelta(5 + (37 * n + 11 * ago) % 95)}
        for ago in months
        for n in range(number)
    ]
    write(RETURNS, list(map(Entry, rows)))
