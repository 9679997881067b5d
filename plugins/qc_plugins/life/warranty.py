"""Defaults, limits and phrases that the warranty methods share with the site."""

from collections.abc import Mapping
from typing import Any

from qc_plugins.words import counted, number

FALSE_ALARM = 0.05
MAX_PERIODS = 120
BACKTEST_STEP = 3
NO_FAILURE = "There is no failure yet"


def against_peers(subject: str, row: Mapping[str, Any]) -> str:
    """The sentence for a row of a table of `lot-watch`."""
    observed, expected = row["observed"], row["expected"]
    if expected:
        ratio = observed / expected
        times = f"{ratio:.1f}" if ratio < 10 else number(round(ratio))
        shown = f"{expected:.1f}" if 1 <= expected < 100 else number(float(f"{expected:.{2 if expected < 1 else 3}g}"))
        return f"{subject} returns {times} times as often as its peers: {observed:,} against {shown} expected"
    return f"{subject} has {counted(observed, 'return')} at ages at which its peers have none"
