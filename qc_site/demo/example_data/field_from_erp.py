"""The simulated factory's other motor types, as an ERP system knows them: no lots, and claims with a day of receipt."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from qc_site.catalog.records import DESIGN_CHANGES, MOTOR_TYPES
from qc_site.demo import factory
from qc_site.demo.example_data.demo import Demo
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.records import RETURNS, SHIPMENTS

Row = dict[str, Any]
WORSENED, IMPROVED = "SIM-P112", "SIM-F80"
_WARRANTY_DAYS, _EARLY_SHARE, _WORN_SHARE = 730, 0.008, 0.014


@dataclass(frozen=True)
class Series:
    """The motors shipped in the last `changed` months fail `ratio` times as often."""

    code: str
    description: str
    family: str
    monthly: int
    cost: float
    changed: int = 0
    ratio: float = 1.0


SERIES = (
    Series(WORSENED, "Pump motor, 4 kW", "SIM pumps", 700, 310, changed=10, ratio=4.5),
    Series(IMPROVED, "Fan motor, 0.75 kW", "SIM fans", 450, 120, changed=16, ratio=0.3),
    Series("SIM-P71", "Pump motor, 0.37 kW", "SIM pumps", 25, 110),
    Series("SIM-P160", "Pump motor, 11 kW", "SIM pumps", 4, 780),
    Series("SIM-F100", "Fan motor, 2.2 kW", "SIM fans", 12, 190),
    Series("SIM-C160", "Compressor motor, 15 kW", "SIM compressors", 2, 950),
)


def load(demo: Demo) -> None:
    shipments: list[Row] = []
    claims: list[Row] = []
    for series in SERIES:
        facts = {"description": series.description, "family": series.family, "warranty_months": 24, "simulated": True}
        demo.add(
            MOTOR_TYPES,
            [{"motor_type": series.code, "note": "Simulated data: no real factory made these motors.", **facts}],
        )
        random = demo.random(series.code)
        for month in range(factory.MONTHS):
            first, day = month * series.monthly + 1, factory.production_day(month, demo.today) + timedelta(10)
            serials = [f"{series.code.removeprefix('SIM-')}-{n:06}" for n in range(first, first + series.monthly)]
            origin = {"motor_type": series.code, "customer": str(random.choice(factory.CUSTOMERS))}
            shipments.append({**origin, "shipped_on": day, "serial": f"{serials[0]} to {serials[-1]}"})
            ratio = series.ratio if month >= factory.MONTHS - series.changed else 1
            claims += (origin | claim for claim in _claims(series, serials, day, ratio, demo.today, random))
        if series.code == IMPROVED:
            change = {
                "changed_on": shipments[-series.changed]["shipped_on"],
                "description": "Sealed bearings (simulated)",
            }
            demo.add(DESIGN_CHANGES, [{"motor_type": series.code, **change}])
    demo.add(SHIPMENTS, shipments)
    claims.sort(key=lambda claim: claim["received_on"])
    demo.add(RETURNS, [{"rma": f"SIM-C{number:04}", **claim} for number, claim in enumerate(claims, 1)])


def _claims(
    series: Series, serials: list[str], shipped: date, ratio: float, today: date, random: np.random.Generator
) -> Iterator[Row]:
    """A few early defects, and wear. One claim in ten has no serial, and one in fifty a mistyped one."""
    size = len(serials)
    worn = _WARRANTY_DAYS * (random.exponential(size=size) / (_WORN_SHARE * ratio)) ** 0.5
    early = np.where(random.random(size) < _EARLY_SHARE * ratio, random.exponential(3 * DAYS_PER_MONTH, size), np.inf)
    for motor in np.flatnonzero((life := np.minimum(worn, early)) < _WARRANTY_DAYS):
        received, slip = shipped + timedelta(int(life[motor] + random.gamma(2, 6)) + 1), random.random()
        serial = "" if slip < 0.1 else serials[motor].replace("-0", "-O") if slip < 0.12 else serials[motor]
        if received <= today:
            cost = round(series.cost * random.lognormal(-0.08, 0.4), 2)
            yield {"serial": serial, "received_on": received, "cost": cost, "state": "closed"}
