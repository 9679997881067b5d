"""Chances too small to read as percentages."""

from qc_plugins.words import number, percent


def odds(chance: float) -> str:
    """`2.4%`, or `1 in 622,000`."""
    return f"1 in {number(1 / float(chance))}" if 1e-300 < chance < 1e-4 else percent(chance)
