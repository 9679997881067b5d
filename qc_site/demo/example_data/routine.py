"""Simulated routine tests of the compressor motors, with a planted link and a planted drift.

Motors whose bearings later failed vibrate more, and the no-load current of the last lot climbs.
"""

from datetime import timedelta

import numpy as np

from qc_site.catalog.models import Lot
from qc_site.demo.example_data.demo import Demo
from qc_site.field.models import Return
from qc_site.routine.records import CHARACTERISTICS
from qc_site.routine.results import Checking
from qc_site.routine.storing import store

MOTOR_TYPE = "SIM-C132"
_LIMITS: dict[str, dict[str, str | float]] = {
    "winding resistance": {"unit": "Ω", "nominal": 1.45, "tolerance_percent": 5, "reference_c": 20},
    "no-load current": {"unit": "A", "lower": 5.4, "upper": 6.6},
    "vibration": {"unit": "mm/s", "upper": 1.8},
    "high-voltage test": {"kind": "pass-fail"},
}
_MOTORS_A_DAY, _DRIFTING, _FLASHOVERS = 30, 80, 0.012


def load(demo: Demo) -> None:
    rows = [{"motor_type": MOTOR_TYPE, "characteristic": name, **limits} for name, limits in _LIMITS.items()]
    characteristics, random, checking = demo.add(CHARACTERISTICS, rows), demo.random("routine tests"), Checking()
    lots = Lot.objects.filter(motor_type__code=MOTOR_TYPE, shipments__isnull=False).distinct().order_by("produced_on")
    motors = [(lot, place) for lot in lots for place in range(lot.quantity)]
    size = len(motors)
    serials = [f"{MOTOR_TYPE.removeprefix('SIM-')}-{number:06}" for number in range(1, size + 1)]
    worn = np.isin(serials, list(Return.objects.filter(mode="bearing").values_list("serial", flat=True)))
    degrees = random.uniform(18, 32, size).round(1)
    readings = np.column_stack(
        [
            (random.normal(1.45, 0.014, size) * (235 + degrees) / 255).round(4),
            (random.normal(6, 0.1, size) + 0.3 * np.clip((np.arange(size) - size) / _DRIFTING + 1, 0, 1)).round(3),
            (random.normal(1.1, 0.15, size) + 0.13 * worn).round(3),
            random.random(size) > _FLASHOVERS,
        ]
    )
    results = []
    for (lot, place), serial, celsius, values in zip(motors, serials, degrees.tolist(), readings.tolist(), strict=True):
        day, turn = divmod(place, _MOTORS_A_DAY)
        when = str(lot.produced_on + timedelta(day)), 7 * 3600 + 900 * turn
        tested = checking.tested(lot.code, "", serial, *when, "Simulated stand", celsius)
        results += [checking.measured(None, tested, *pair) for pair in zip(characteristics, values, strict=True)]
        if not values[-1]:  # repaired, and tested again
            results.append(checking.measured(None, tested._replace(second=17 * 3600), characteristics[-1], 1))
    store(results, demo.author())
