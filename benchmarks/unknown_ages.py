"""Whether claims without a serial bias the forecast. Simulated plants go through the site's own records and rules.

python -m benchmarks.unknown_ages [--plants N]
"""

import argparse
import os
import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from benchmarks.timing import print_environment, print_table

WARRANTY_DAYS, HISTORY_DAYS, CUSTOMERS, FAILING = 730, 1096, 8, 0.03
HEADER = ["Fleet", "Claims", "Forecast ÷ outcome", "Forecast ÷ that with serials", "Forecast held", "Shape held"]
# The share of claims that lack their serial, and whether they name their customer.
CLAIMS = {
    "all with serials": (0.0, True),
    "one in eight without": (0.125, True),
    "none with": (1.0, True),
    "type alone": (1.0, False),
}


@dataclass(frozen=True)
class Recipe:
    """`growth`: how many times as many motors leave at the end as at the start. `early`: the share of early defects."""

    shape: float
    size: int = 60
    growth: float = 1.0
    early: float = 0.0


FLEETS = {
    "early faults": Recipe(0.7),
    "wear": Recipe(2.0),
    "wear, sales growing fivefold": Recipe(2.0, growth=5),
    "early faults, about 15 claims": Recipe(0.7, size=4),
    "wear, about 15 claims": Recipe(2.0, size=6),
    "early defects and wear": Recipe(2.5, early=0.01),
}


def simulate(recipe: Recipe, rng: np.random.Generator, today: date) -> tuple[list[Any], list[Any], int]:
    """The delivery lines, the claims received by today, and the number to arrive in the next 365 days."""
    lines, claims, coming, serial = [], [], 0, 0
    for ago in rng.integers(1, HISTORY_DAYS, 150).tolist():
        size = 1 + rng.poisson(recipe.size * recipe.growth ** (0.5 - ago / HISTORY_DAYS))
        origin = {"motor_type": "M", "customer": f"Simulated customer {rng.integers(CUSTOMERS)}"}
        lines.append({**origin, "shipped_on": today - timedelta(ago), "serial": f"S{serial + 1} to S{serial + size}"})
        life = WARRANTY_DAYS * (rng.exponential(size=size) / FAILING) ** (1 / recipe.shape)
        life = np.where(rng.random(size) < recipe.early, np.minimum(life, rng.exponential(90, size)), life)
        for motor in np.flatnonzero(life < WARRANTY_DAYS).tolist():
            day = int(life[motor] + rng.exponential(14)) + 1 - ago
            coming += 0 < day <= 365
            if day <= 0:
                claims.append({**origin, "serial": f"S{serial + motor + 1}", "received_on": today + timedelta(day)})
        serial += size
    return lines, claims, coming


def trial(recipe: Recipe, seed: int) -> np.ndarray:
    """For each way of recording claims: the forecast, the outcome, and whether each pair of bounds held."""
    from django.db import transaction
    from django.utils import timezone

    from qc_plugins import default_registry
    from qc_site.catalog.records import MOTOR_TYPES
    from qc_site.core.write import Entry, create, write
    from qc_site.field.records import RETURNS, SHIPMENTS
    from qc_site.field.sources import FIELD

    def analyze(slug: str, **settings: Any) -> dict[str, Any]:
        method = default_registry().get(slug)
        loaded = FIELD.read(method, {"motor_type": "M"})
        return method.analyze(loaded.settings_for(method, settings), loaded.table)

    rng, rows = np.random.default_rng(seed), []
    lines, claims, coming = simulate(recipe, rng, timezone.localdate())
    with transaction.atomic():
        create(MOTOR_TYPES, {"motor_type": "M", "warranty_months": 24})
        write(SHIPMENTS, [Entry(line) for line in lines])
        for share, with_customer in CLAIMS.values():
            blank = {"serial": ""} | ({} if with_customer else {"customer": ""})
            with transaction.atomic():
                typed = [claim | (blank if rng.random() < share else {}) for claim in claims]
                write(RETURNS, [Entry({"rma": f"C{number}", **claim}) for number, claim in enumerate(typed)])
                forecast, fit = analyze("warranty-forecast", period=12, model="distribution"), analyze("weibull")
                transaction.set_rollback(True)
            (lower, upper), (least, most) = forecast["bounds"]["returns"], fit["bounds"]["shape"]
            held = [lower <= coming <= upper, (least or 0) <= recipe.shape <= (most or np.inf)]
            rows.append([forecast["values"]["returns"], coming, *held])
        transaction.set_rollback(True)
    return np.array(rows, dtype=float)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=50)
    plants = parser.parse_args().plants
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(
            MOTORQC_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="qc_site.settings", DATABASE_URL="", REDIS_URL=""
        )
        import django

        django.setup()
        from qc_site.core.opening import ensure_database

        ensure_database()
        print_environment("django")
        rows = []
        for fleet, recipe in FLEETS.items():
            means = np.mean([trial(recipe, seed) for seed in range(plants)], axis=0)
            for name, (forecast, outcome, held, shape_held) in zip(CLAIMS, means, strict=True):
                ratios = (f"{forecast / outcome:.2f}", f"{forecast / means[0, 0]:.2f}")
                rows.append([fleet, name, *ratios, f"{held:.0%}", "" if recipe.early else f"{shape_held:.0%}"])
        print_table(HEADER, rows)


if __name__ == "__main__":
    main()
