"""Records for tests, made through the same write as everything else."""

from collections import Counter
from datetime import date, timedelta
from itertools import count

import numpy as np
from django.utils import timezone

from qc_plugins.kinds.life import LIFE
from qc_site.accounts.models import User
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core.write import create
from qc_site.field.life import Selection, load_fleet
from qc_site.field.records import RETURNS, SHIPMENTS
from tests import PASSWORD

_numbers = count(1)


def days_ago(days):
    return timezone.localdate() - timedelta(days=days)


def make_user(role, username=None):
    user = User(username=username or role, role=role)
    user.set_password(PASSWORD)
    user.save()
    return user


def make_motor_type(code="M1", **values):
    return create(MOTOR_TYPES, {"motor_type": code, "warranty_months": 24, **values})


def make_lot(code="L1", motor_type="M1", **values):
    defaults = {"lot": code, "motor_type": motor_type, "produced_on": date(2020, 1, 1), "quantity": 1000}
    return create(LOTS, {**defaults, **values})


def make_shipment(lot="L1", **values):
    return create(SHIPMENTS, {"lot": lot, "shipped_on": days_ago(400), "quantity": 100, **values})


def make_return(**values):
    origin = {} if {"serial", "shipment"} & set(values) else {"lot": "L1"}
    return create(RETURNS, {"rma": f"R{next(_numbers)}", "failed_on": days_ago(100), **origin, **values})


def make_fleet(failures=8):
    """Type M1, lot L1, serials S001 to S100 shipped 400 days ago, and the first few of them returned."""
    motor_type = make_motor_type()
    make_lot()
    make_shipment(serial_from="S001", serial_to="S100", customer="Pump works")
    for number in range(1, failures + 1):
        make_return(serial=f"S{number:03}", failed_on=days_ago(400 - 380 * number // failures))
    return motor_type


def lives(distribution, size, unit=""):
    return LIFE.table({"time": distribution.ppf([(n + 0.5) / size for n in range(size)])}, time_unit=unit)


def life_rows(motor_type, as_of=0, **selection):
    """(status, age or ages in days, count)"""
    table = load_fleet(Selection(motor_type, days_ago(as_of), **selection)).table(details=())
    days = np.column_stack([table.numbers(name) * 30.4375 for name in ("time", "time_from", "time_to")]).round(6)
    rows = Counter()
    for status, ages, units in zip(table["status"], days, table["count"], strict=True):
        rows[status, *ages[~np.isnan(ages)].tolist()] += int(units)
    return {(*row, units) for row, units in rows.items()}


def ship(days, **values):
    """A shipment of M1 without a lot, so many days ago."""
    return create(SHIPMENTS, {"motor_type": "M1", "shipped_on": days_ago(days), **values})


def claim(days, rma="", **values):
    """A return that has only its day of receipt."""
    return create(RETURNS, {"rma": rma or f"C{next(_numbers)}", "received_on": days_ago(days), **values})
