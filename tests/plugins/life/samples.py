"""Simulated life tables, and shorthand for running a method on them."""

import numpy as np

from qc_plugins import default_registry


def analyze(slug, columns, **settings):
    method = default_registry().get(slug)
    return method.analyze(settings, None if columns is None else method.data.table(columns))


def warned(result, text):
    return any(text in warning for warning in result["warnings"])


def field(seed, rows=150, lots=3):
    """Like field records: days, ties, failures on the day of shipment or in an interval, late entry, blank modes."""
    rng = np.random.default_rng(seed)
    life, age = np.floor(900 * rng.weibull(0.9, rows)), rng.integers(30, 700, rows).astype(float)
    failed = life < age
    vague = failed & ((life == 0) | (rng.random(rows) < 0.15 * (seed % 3)))
    time = np.minimum(life, age)
    return {
        "time": np.where(vague, np.nan, time),
        "time_from": np.where(vague, life, np.nan),
        "time_to": np.where(vague, life + rng.integers(1, 90, rows), np.nan),
        "entry_time": np.floor(time * rng.random(rows)) * (rng.random(rows) < 0.3 * (seed % 2)),
        "status": np.where(failed, "failed", "suspended"),
        "count": rng.integers(1, np.where(failed, 3, 9)),
        "lot": rng.choice([f"L{n}" for n in range(lots)], rows),
        "mode": np.where(failed, rng.choice(["bearing", "winding", ""], rows), ""),
    }


def stopped_at(life, end=np.inf):
    return {"time": np.minimum(life, end), "status": np.where(life < end, "failed", "suspended")}


def bench(seed, rows=60, *, complete=False):
    """Exact lives that wear out, none before 100, with counts."""
    rng = np.random.default_rng(seed)
    life, end = 100 + 400 * rng.weibull(3, rows), np.inf if complete else rng.uniform(300, 900, rows)
    return {**stopped_at(life, end), "count": rng.integers(1, 3, rows)}


def ideal(life, size=200):
    """A sample without chance in it."""
    return life.ppf((np.arange(size) + 0.5) / size)
