"""Numbers as they stand in a sentence: three significant digits."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral

DIGITS = 3


def number(value: float | None, unit: str = "") -> str:
    """Format a measured value; whole counts (`int`) keep every digit."""
    if value is None or math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "unlimited"
    if isinstance(value, Integral) or value == 0:
        text = f"{int(value):,}"
    elif 1e-4 <= abs(value) < 1e9:
        text = f"{float(f'{value:.{DIGITS}g}'):,.12g}"
    else:
        text = f"{value:.{DIGITS}g}"
    return f"{text} {unit}" if unit else text


def percent(fraction: float | None) -> str:
    """Format a probability, adding digits near 100% so that a real risk never rounds to none."""
    if fraction is None or not math.isfinite(fraction):
        return "undefined"
    if 0.99 < fraction < 1:
        decimals = min(1 - math.floor(math.log10(100 * (1 - fraction))), 12)
        return f"{100 * fraction:.{decimals}f}".rstrip("0").rstrip(".") + "%"
    return f"{number(100.0 * fraction)}%"


def counted(count: float, noun: str, plural: str = "") -> str:
    """`1 failure`, `1,200 failures`."""
    whole = round(count)
    return f"{whole:,} {noun if whole == 1 else plural or noun + 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """What to say after an unknown word: the nearest known one, or all of them."""
    names = sorted(known)
    if near := difflib.get_close_matches(word.lower(), names, n=1):
        return f"did you mean {near[0]}?"
    return f"choose from {', '.join(names)}" if names else "there are none"
