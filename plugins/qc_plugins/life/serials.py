"""Rows of a life table that belong to one unit."""

from collections.abc import Sequence

import numpy as np

from qc_plugins.kinds.life import life_span
from qc_plugins.life.stresses import STRESSES
from qc_plugins.repeats import Units
from qc_plugins.tables import Table
from qc_plugins.words import counted


def units_of(table: Table, apart: Sequence[str] = ()) -> Units:
    """Numbers may start anew in each motor type, lot or level of stress, and in the groups of `apart`."""
    return Units.of(table, "serial", ("motor_type", "lot", *STRESSES, *apart))


def first_lives(table: Table, apart: Sequence[str] = ()) -> tuple[Table, list[str]]:
    """Each unit once, up to its first failure, and warnings on what that leaves out."""
    if "serial" not in table or len({"".join(str(one).casefold().split()) for one in table["serial"]}) == len(table):
        return table, []
    units, count, failed = units_of(table, apart), table["count"], table["status"] == "failed"
    # A name that several running units share is that of a batch.
    rows = np.flatnonzero(units.repeated & ~np.isin(units.codes, units.codes[~failed & (count > 1)]))
    if not rows.size:
        return table, units.warnings
    lower, upper = life_span(table)
    rows = rows[np.lexsort((~failed[rows], np.where(failed, upper, lower)[rows], units.codes[rows]))]
    unit, fails = units.codes[rows], failed[rows]
    starts = np.append(True, unit[1:] != unit[:-1])
    before = np.cumsum(fails) - fails
    unfailed = before == np.maximum.accumulate(np.where(starts, before, 0))
    # A life may be cut into spans that each begin where the one before ended.
    continued = np.roll(table.numbers("entry_time")[rows], -1) >= lower[rows]
    kept = unfailed & (fails | np.roll(starts, -1) | continued)
    if kept.all() and (count[rows] == 1).all():
        return table, units.warnings
    later = count[rows] * fails - (kept & fails)
    again = np.unique(unit[later > 0]).size
    if again:
        said = (
            f"{counted(again, 'serial')} failed more than once. This result is about each unit's first failure, and "
            f"leaves out {counted(later.sum(), 'later one')}. For units that are repaired, use repeat-failures."
        )
    else:
        said = (
            f"{counted(np.unique(unit[~kept]).size, 'serial has', 'serials have')} several rows. Each counts as one "
            "unit, up to its failure or else its greatest age."
        )
    used = np.ones(len(table), dtype=bool)
    used[rows] = kept
    table = table.where(used)
    table["count"][np.isin(np.flatnonzero(used), rows)] = 1
    advice = "If each row is a life of its own, as of a new part, remove the serial column."
    return table, [f"{said} {advice}", *units.warnings]
