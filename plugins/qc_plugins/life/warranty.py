"""Defaults, limits and phrases that the warranty methods share with the site."""

from collections.abc import Iterable, Mapping
from typing import Any

from qc_plugins.words import counted, fixed, number, significant

FALSE_ALARM = 0.05
# The fleet watch's share of a site's false alarms. The lot watches of all motor types divide the rest.
FLEET_SHARE = 0.7
MAX_PERIODS = 120
BACKTEST_STEP = 3
# Motors that have no lot are compared by month, under a name such as "shipped in 2025-03".
SHIPPED_IN = "shipped in "
ESTIMATED_AGES = "The shipment is not known for"
NO_FAILURE = "There is no failure yet"


def as_often(ratio: float) -> str:
    return f"{fixed(ratio, 1 if ratio < 10 else 0)} times as often"


def against_peers(subject: str, row: Mapping[str, Any]) -> str:
    """The sentence for a row of a table of `lot-watch`."""
    observed, expected = row["observed"], row["expected"]
    if expected:
        shown = fixed(expected, 1) if 1 <= expected < 100 else number(significant(expected, 2 if expected < 1 else 3))
        return f"{subject} returns {as_often(observed / expected)} as its peers: {observed:,} against {shown} expected"
    return f"{subject} has {counted(observed, 'return')} at ages at which its peers have none"


def lot_in_words(lot: str) -> str:
    """To begin a sentence with."""
    return f"What was {lot}" if lot.startswith(SHIPPED_IN) else f"Lot {lot}"


def group_noun(lots: Iterable[str]) -> str:
    """What to call these groups: "month" where none of them is a lot."""
    return "month" if all(lot.startswith(SHIPPED_IN) for lot in lots) else "lot"
