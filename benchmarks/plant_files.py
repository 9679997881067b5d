"""Import files of simulated plants: a tidy one with one motor type, and one of many types as its ERP system sees it.

python -m benchmarks.plant_files FOLDER writes the two exports of the README's first walk.
"""

import csv
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain
from pathlib import Path
from typing import Any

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


def write_exports(
    folder: Path,
    motors: int,
    types: int,
    *,
    scattered: bool = False,
    claimed: float = 0.02,
    worsened: float = 1.0,
    prefix: str = "",
) -> dict[str, int]:
    """Write `deliveries.csv` and `claims.csv`, and return what they hold.

    Each motor has a row of its own, except in the last tenth of the types, which are sold by quantity. With `scattered`
    serials, hardly two of a delivery are consecutive. Some claims have no serial or a mistyped one, and three come
    before their delivery. What the first type shipped in the last year comes back `worsened` times as often.
    """
    random, today = np.random.default_rng(2), date.today()
    digits = 5 if prefix else 12  # as in SAP, deliveries pad a material number that is digits alone
    sizes = np.diff(np.r_[0, np.sort(random.choice(np.arange(1, motors), motors // 40, replace=False)), motors])
    shares = np.arange(1, types + 1) ** -0.8
    kinds = np.r_[np.arange(types), random.choice(types, len(sizes) - types, p=shares / shares.sum())]
    ago = np.sort(random.integers(30, DAYS, len(sizes)))[::-1]
    numbers = random.permutation(motors) if scattered else np.arange(motors)
    listed, starts = kinds < 0.9 * types, np.cumsum(sizes) - sizes
    days = [str(today - timedelta(days=back)) for back in range(DAYS + 30)]

    def deliveries() -> Iterator[list[Any]]:
        for line, (kind, size, start) in enumerate(zip(kinds.tolist(), sizes.tolist(), starts.tolist(), strict=True)):
            note = [f"80{line:06}", days[ago[line]], f"Simulated buyer {line % 150}"]
            motor = [*note, f"{prefix}{70000 + kind:0{digits}}", "Finished motors"]
            if listed[line]:
                yield from ([*motor, f"EM{number:08}", 1] for number in numbers[start : start + size].tolist())
            else:
                yield [*motor, "", int(size)]
            if line % 25 == 0:
                yield [*note, f"{prefix}{90000 + line % 7:0{digits}}", "Accessories", "", 4]

    line_of = np.repeat(np.arange(len(sizes)), sizes)
    risk = (np.minimum(ago, WARRANTY_DAYS) ** 1.25 * np.where((kinds == 0) & (ago < 365), worsened, 1))[line_of]
    failed = np.sort(random.choice(motors, round(motors * claimed), replace=False, p=risk / risk.sum()))
    ages = (random.random(len(failed)) ** 0.8 * np.minimum(ago[line_of[failed]], WARRANTY_DAYS - 5)).astype(int)
    early = [at for at in range(len(failed)) if listed[line_of[failed[at]]] and at % 20 > 1][:3]
    ages[early] = -20

    def claims() -> Iterator[list[Any]]:
        for at, (motor, line) in enumerate(zip(failed.tolist(), line_of[failed].tolist(), strict=True)):
            serial = f"{'EM' if at % 20 else 'EN'}{numbers[motor]:08}" if listed[line] and at % 20 != 1 else ""
            yield [
                f"Q{at:07}",
                f"{prefix}{70000 + kinds[line]}",
                serial,
                days[ago[line] - ages[at]],
                MODES[at % 3],
                80 + at % 300,
            ]

    headers = {
        "deliveries": [
            "Delivery",
            "Posting Date",
            "Sold-to party",
            "Material",
            "Material Group",
            "Serial Number",
            "Qty",
        ],
        "claims": ["Claim No", "Material", "Serial Number", "Date Received", "Complaint", "Cost"],
    }
    for name, rows in (("deliveries", deliveries()), ("claims", claims())):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(chain([headers[name]], rows))
    rows_of_motors = int(sizes[listed].sum() + (~listed).sum())
    return {"rows": rows_of_motors + len(sizes[::25]), "claims": len(failed), "faulty": len(early)}


if __name__ == "__main__":
    (target := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    write_exports(target, 60_000, 12, claimed=0.025, worsened=3.5, prefix="M")
