"""The simulated factory's wire. The figures are chosen so that the lab predicts about the turn failures it has."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from qc_site.demo import factory
from qc_site.demo.example_data.demo import Demo
from qc_site.demo.example_data.lab_published import WIRE, load_rows
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS, TEST_UNITS

SUPPLIER = "Simulated supplier"
_DAYS_IN_STORE = 20
_SPECIMENS_BY_HOURS = {0: 120, 400: 30, 1200: 50}
_OVEN_C, _HALVING_C = 150, 10
_USUAL_WEAK_SHARE, _POOR_WEAK_SHARE = 0.03, 0.2
_SOUND_KV, _SOUND_SD_KV, _WEAK_SCALE_KV, _WEAK_SHAPE = 8.0, 0.85, 3.3, 3.0
# Per hour in the oven. Each specimen ages at a pace of its own, so the scatter grows, as it does in real wire.
_MEAN_AGEING_RATE = 2.2e-4


def load(demo: Demo) -> None:
    first_used: dict[str, date] = {}
    for month in range(factory.MONTHS):
        for design in factory.DESIGNS:
            if month >= design.first_month:
                first_used.setdefault(factory.wire_batch(design, month), factory.production_day(month, demo.today))
    facts = {"wire": "Simulated enamelled wire, 0.8 mm", "test_kind": "twisted pair", "working_kv": 2, **WIRE}
    facts |= {"halving_c": _HALVING_C, "simulated": True, "note": "Simulated data: no real lab tested this wire."}
    batches = [
        {"batch": code, "supplier": SUPPLIER, "received_on": day - timedelta(days=_DAYS_IN_STORE), **facts}
        for code, day in first_used.items()
    ]
    demo.add(BATCHES, batches)
    demo.add(SPECIMEN_RECORDS, [row for code in first_used for row in _specimens(code, demo.random(code))])
    coils = {"description": "Model coils at four temperatures", "kind": "accelerated", "use_temperature_c": 155}
    demo.add(LIFE_TESTS, [{"test": "SIM-COILS", "simulated": True, **coils}])
    load_rows(demo, TEST_UNITS, "SIM-COILS", "coils_thermal_simulated")


def _specimens(batch: str, random: np.random.Generator) -> Iterator[dict[str, Any]]:
    share = _POOR_WEAK_SHARE if batch == factory.POOR_WIRE else _USUAL_WEAK_SHARE
    for hours, size in _SPECIMENS_BY_HOURS.items():
        weak = random.permutation(size) < share * size + random.uniform(-1.5, 0.5)
        kv = np.where(
            weak, _WEAK_SCALE_KV * random.weibull(_WEAK_SHAPE, size), random.normal(_SOUND_KV, _SOUND_SD_KV, size)
        )
        kv *= np.exp(-_MEAN_AGEING_RATE * hours * random.exponential(size=size))
        oven = {"hours": hours, "temperature_c": _OVEN_C} if hours else {}
        yield from ({"batch": batch, "breakdown_kv": round(value, 2), **oven} for value in kv.tolist())
