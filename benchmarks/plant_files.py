"""The deliveries and claims of a simulated plant of many motor types, as its ERP system exports them.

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

DAYS, WARRANTY_DAYS = 1460, 730
# The arguments of `import_data` for the two files.
DELIVERIES = ("shipments", "deliveries.csv", "--warranty-months", "24", "--only", "Material Group=Finished motors")
CLAIMS = ("returns", "claims.csv", "--set-aside")
MODES = ("turn insulation", "bearing", "mechanical")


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
