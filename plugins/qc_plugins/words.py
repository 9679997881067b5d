"""Numbers as they stand in a sentence: three significant digits, and a half rounded up."""

import difflib
import math
from collections.abc import Iterable
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal
from numbers import Integral

DIGITS = 3
_HALF_UP = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)


def _as_written(value: float | Decimal) -> Decimal:
    """A float holds 2.675 as 2.67499…; its first 15 digits are the number that was meant."""
    if isinstance(value, Decimal):
        return value
    return Decimal(int(value) if isinstance(value, Integral) else f"{value:.15g}")


def significant(value: float | Decimal, digits: int = DIGITS) -> float:
    """Round to so many significant digits, a half away from zero. Python's own formats would give 2.67 for 2.675."""
    return float(Context(prec=digits, rounding=ROUND_HALF_UP).plus(_as_written(value)))


def _to_decimals(value: float | Decimal, decimals: int) -> Decimal:
    return _HALF_UP.quantize(_as_written(value), Decimal(1).scaleb(-decimals))


def rounded(value: float, decimals: int) -> float:
    """Like `round`, but a half goes away from zero."""
    return float(_to_decimals(value, decimals)) if math.isfinite(value) else value


def fixed(value: float | Decimal, decimals: int = 0) -> str:
    """`1,234.50`: so many decimals, a half rounded away from zero."""
    if not math.isfinite(value):
        return number(float(value))
    return f"{_to_decimals(value, decimals):z,f}"


def number(value: float | None, unit: str = "") -> str:
    """Format a measured value; whole counts (`int`) keep every digit."""
    if value is None or math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "unlimited"
    if isinstance(value, Integral) or value == 0:
        text = f"{int(value):,}"
    elif 1e-4 <= abs(value) < 1e9:
        text = f"{significant(value):,.12g}"
    else:
        text = f"{significant(value):.{DIGITS}g}"
    return f"{text} {unit}" if unit else text


def percent(fraction: float | None) -> str:
    """Format a probability, adding digits near 100% so that a real risk never rounds to none."""
    if fraction is None or not math.isfinite(fraction):
        return "undefined"
    if 0.99 < fraction < 1:
        decimals = min(1 - math.floor(math.log10(100 * (1 - fraction))), 12)
        return fixed(100 * fraction, decimals).rstrip("0").rstrip(".") + "%"
    return f"{number(100.0 * fraction)}%"


def counted(count: float, noun: str, plural: str = "") -> str:
    """`1 failure`, `1,200 failures`."""
    whole = fixed(count)
    return f"{whole} {noun if whole == '1' else plural or noun + 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """What to say after an unknown word: the nearest known one, or all of them."""
    names = sorted(known)
    if near := difflib.get_close_matches(word.lower(), names, n=1):
        return f"did you mean {near[0]}?"
    return f"choose from {', '.join(names)}" if names else "there are none"
