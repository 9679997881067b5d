"""Simulated wire for the lab's tests."""

import numpy as np

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.core.write import Entry, create, write
from qc_site.lab.records import BATCHES, SPECIMEN_RECORDS

DESIGN = {
    "turns_per_coil": 64,
    "coils_per_phase": 4,
    "neighbours": 2.6,
    "voltage_kv": 0.4,
    "starts_per_hour": 6,
    "winding_c": 110,
    "operating_hours_per_month": 400,
}
WIRE = {"halving_c": 10, "size_coefficient": 1.019, "size_exponent": -0.227}


def run_lab(*names):
    """Only these analyses, to save the time of all the others."""
    AnalysisRun.objects.filter(state="waiting").exclude(standing__in=names or ["winding-prediction"]).delete()
    run_pending()


def make_batch(code="W1", **values):
    return create(BATCHES, {"batch": code, **values})


def add_specimens(rows, batch="W1"):
    """A row is a voltage, or a mapping."""
    rows = (row if isinstance(row, dict) else {"breakdown_kv": float(row)} for row in rows)
    return write(SPECIMEN_RECORDS, [Entry({"batch": batch, **row}) for row in rows])


def ageing_rows(seed=1, each=15):
    """A mean of 8 kV that falls at 2e-4 an hour in an oven at 150 °C."""
    random = np.random.default_rng(seed)
    return [
        {"hours": hours, "temperature_c": 150, "breakdown_kv": round(float(kv), 2)}
        for hours in (0, 500, 1000, 2000)
        for kv in random.normal(8, 0.9, each) * np.exp(-2e-4 * hours)
    ]


def with_weak(weak, size=200):
    """Bins with this many specimens far below the rest."""
    return [
        {"breakdown_kv_from": low, "breakdown_kv_to": low + 1, "count": count}
        for low, count in ((1, weak), (6, size // 4), (7, size // 2 - weak), (8, size // 4))
    ]
