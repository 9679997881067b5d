"""Three years of the simulated factory's production and returns."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core import write
from qc_site.demo import factory
from qc_site.demo.example_data.demo import Demo
from qc_site.demo.factory import Design
from qc_site.field import workflow
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.models import Return
from qc_site.field.records import RETURNS, SHIPMENTS

_DAYS_TO_SHIPMENT = (6, 16)
_MEAN_REPORTING_DELAY_DAYS = 12
_NO_FAULT_SHARE = 0.001
Row = dict[str, Any]


def load(demo: Demo) -> None:
    lots, shipments = [], []
    returns: list[Row] = []
    for design in factory.DESIGNS:
        facts = {"description": design.description, "warranty_months": design.warranty_months, "simulated": True}
        note = "Simulated data: no real factory made these motors."
        demo.add(
            MOTOR_TYPES,
            [{"motor_type": design.code, "family": design.family, "note": note, **facts, **design.recorded}],
        )
        for month in range(design.first_month, factory.MONTHS):
            lot, random = _lot(design, month, demo.today), demo.random(factory.lot_code(design, month))
            lots.append(lot)
            size = design.lot_size // len(_DAYS_TO_SHIPMENT)
            customer = -1
            for part, delay in enumerate(_DAYS_TO_SHIPMENT):
                first, day = month * design.lot_size + part * size + 1, lot["produced_on"] + timedelta(days=delay)
                serials = [f"{design.code.removeprefix('SIM-')}-{number:06}" for number in range(first, first + size)]
                drawn = int(random.choice(len(factory.CUSTOMERS)))
                customer = drawn - 1 if drawn == customer else drawn
                shipments.append(
                    {
                        "shipment": f"{lot['lot']}-{'AB'[part]}",
                        "lot": lot["lot"],
                        "shipped_on": day,
                        "quantity": size,
                        "customer": factory.CUSTOMERS[customer],
                        "serial_from": serials[0],
                        "serial_to": serials[-1],
                    }
                )
                returns += _returns(design, lot, serials, day, demo.today, random)
    returns += _not_counted(shipments, returns, demo.today)
    returns.sort(key=lambda row: (row["reported_on"], row["serial"]))
    demo.add(LOTS, lots)
    demo.add(SHIPMENTS, shipments)
    demo.add(RETURNS, [{"rma": f"SIM-R{number:04}", **row} for number, row in enumerate(returns, 1)])
    _show_the_desk(demo)


def _show_the_desk(demo: Demo) -> None:
    """A replacement, and two motors that are in no type's fit: a rejected claim and an unidentified one."""
    closed = Return.objects.filter(code__startswith="SIM-R", state="closed", outcome="repaired")
    last = closed.order_by("-failure_day", "pk")[0]
    last = write.update(RETURNS, last, {"outcome": "replaced"}, demo.author())
    workflow.replace(last, {"serial": "SIM-SPARE-001", "motor_type": "", "lot": ""}, demo.author().user)
    known = {"customer": last.customer_name, "received_on": demo.today - timedelta(days=3)}
    flooded = {"motor_type": last.motor_type, "claim": "rejected", "claim_reason": "The motor stood under water."}
    unreadable = {"unidentified": True, "note": "Simulated. It hums and does not start; the nameplate is worn off."}
    demo.add(RETURNS, [{"rma": "SIM-FLOODED", **known, **flooded}, {"rma": "SIM-NO-PLATE", **known, **unreadable}])


def _not_counted(shipments: list[Row], returns: list[Row], today: date) -> list[Row]:
    """A repaired motor that is back again, and one from past its warranty. Both are in the work queue."""
    mended = (row for row in returns if row["state"] == "closed" and (today - row["reported_on"]).days > 90)
    repaired = max(mended, key=lambda row: row["failed_on"])
    back = {row["serial"] for row in returns}
    old = next(shipment["serial_from"] for shipment in shipments if shipment["serial_from"] not in back)
    days = {"failed_on": today - timedelta(days=4), "reported_on": today - timedelta(days=2), "state": "reported"}
    return [{"serial": serial, **days} for serial in (repaired["serial"], old)]


def _lot(design: Design, month: int, today: date) -> Row:
    return {
        "lot": factory.lot_code(design, month),
        "motor_type": design.code,
        "produced_on": factory.production_day(month, today),
        "quantity": design.lot_size,
        "wire_batch": factory.wire_batch(design, month),
        "status": "released",
    }


def _returns(
    design: Design, lot: Row, serials: list[str], shipped: date, today: date, random: np.random.Generator
) -> Iterator[Row]:
    """Each motor fails by whichever mode comes first, and is returned if that is within its warranty."""
    lives = np.empty((len(design.modes), len(serials)))
    for row, mode in enumerate(design.modes):
        poor = mode.name == "turn insulation" and lot["wire_batch"] == factory.POOR_WIRE
        hazard = random.exponential(size=len(serials)) / (factory.POOR_RATIO if poor else 1)
        lives[row] = mode.scale * hazard ** (1 / mode.shape)
    mistaken = random.random(len(serials)) < _NO_FAULT_SHARE
    ages = np.where(mistaken, random.uniform(0, design.warranty_months, len(serials)), lives.min(axis=0))
    for unit in np.flatnonzero(ages < design.warranty_months):
        mode = design.modes[int(lives[:, unit].argmin())]
        failed = shipped + timedelta(days=round(ages[unit] * DAYS_PER_MONTH))
        reported = failed + timedelta(days=int(random.gamma(2, _MEAN_REPORTING_DELAY_DAYS / 2)))
        if reported > today:
            continue
        waited = (today - reported).days
        hours = round(ages[unit] * design.hours_per_month * random.lognormal(-0.045, 0.3))
        known = {"serial": serials[unit], "failed_on": failed, "reported_on": reported, "operating_hours": hours}
        if waited < 9:
            yield {**known, "state": "reported" if waited < 4 else "received"}
        elif mistaken[unit]:
            yield {**known, "state": "no-fault-found", "cost": 25}
        else:
            found = {"mode": mode.name, "cause": str(random.choice(mode.causes))}
            cost = round(mode.cost * random.lognormal(-0.03, 0.25))
            done = reported + timedelta(days=9 + int(unit) % 9)
            closed = {"state": "closed", "claim": "accepted", "outcome": "repaired", "left_on": done, "closed_on": done}
            yield {**known, **found, "cost": cost, **({"state": "diagnosed"} if waited < 18 else closed)}
