"""Units of time that the calendar measures."""

HOURS_IN = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1,
    "days": 24,
    "weeks": 168,
    "months": 730.5,
    "years": 8766,
}


def month_in(unit: str) -> float | None:
    """The length of an average month; None for cycles, say, or where the data state no unit."""
    return HOURS_IN["months"] / HOURS_IN[unit] if unit in HOURS_IN else None
