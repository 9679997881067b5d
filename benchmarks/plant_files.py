"""Import files of a simulated plant that makes one motor type, the hardest case for a fit."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np

LOT_SIZE, SHIPMENTS_PER_LOT, DAYS, WARRANTY_DAYS = 1000, 4, 1460, 730
RETURNED_SHARE = 0.05
MODES = ("turn insulation", "bearing", "mechanical")


def write_plant(folder: Path, motors: int) -> list[str]:
    """Write one file per import kind, and return the serials of motors under warranty that have not come back."""
    random, today = np.random.default_rng(1), date.today()
    lots, size = motors // LOT_SIZE, LOT_SIZE // SHIPMENTS_PER_LOT
    made = DAYS - np.arange(lots) * (DAYS - 30) // lots
    shipped = np.repeat(made, SHIPMENTS_PER_LOT) - np.tile(5 * np.arange(1, SHIPMENTS_PER_LOT + 1), lots)
    age = np.repeat(shipped, size)
    # The motors with the shortest Weibull lives for their exposure fail, which fixes the number of returns.
    life = random.weibull(1.3, motors) / np.minimum(age, WARRANTY_DAYS)
    failed = np.sort(np.argsort(life)[: round(motors * RETURNED_SHARE)])
    days_ago = age[failed] - np.floor(life[failed] / life[failed].max() * np.minimum(age[failed], WARRANTY_DAYS))

    def day(ago: float | np.number) -> date:
        return today - timedelta(days=max(int(ago), 0))

    files = {
        "motor-types": (["motor_type", "warranty_months"], [["M", 24]]),
        "lots": (
            ["lot", "motor_type", "produced_on", "quantity", "wire_batch"],
            ([f"L{n}", "M", day(ago), LOT_SIZE, f"W{n // 10}"] for n, ago in enumerate(made)),
        ),
        "shipments": (
            ["lot", "shipped_on", "quantity", "customer", "serial_from", "serial_to"],
            (
                [f"L{n // SHIPMENTS_PER_LOT}", day(ago), size, f"C{n % 40}", f"S{n * size}", f"S{(n + 1) * size - 1}"]
                for n, ago in enumerate(shipped)
            ),
        ),
        "returns": (
            ["rma", "serial", "failed_on", "reported_on", "mode", "cost", "state"],
            (
                [f"R{n}", f"S{n}", day(ago), day(ago - n % 20), MODES[n % 3], 50 + n % 200, "closed"]
                for n, ago in zip(failed, days_ago, strict=True)
            ),
        ),
    }
    for kind, (header, rows) in files.items():
        with (folder / f"{kind}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header, *rows])
    running = np.setdiff1d(np.flatnonzero(age < WARRANTY_DAYS - 30), failed)
    return [f"S{n}" for n in random.choice(running, 5000, replace=False)]
