"""The warning that a method has pooled rows which some column plainly sets apart."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from qc_plugins.kinds.life import LIFE
from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.sample import Sample
from qc_plugins.life.stresses import STRESSES, levels_of
from qc_plugins.life.wording import chance
from qc_plugins.words import counted, number
from reliability_core import LifeData
from reliability_core.hypothesis.splitting import Split, plain_split

# The chance of a false warning, and the coefficient of variation of the failure rate that is let pass. Stress is known
# to change life, and healthy lots differ a little. All the other columns share their chance.
STRESS_FALSE_ALARM, STRESS_SCATTER = 0.02, 0.2
GROUP_FALSE_ALARM, GROUP_SCATTER = 0.005, 0.5
MOST_GROUPS, MOST_COLUMNS, FEW_VALUES, RANGES = 500, 30, 12, 4
MIXED = "; the data mix units that clearly differ, so do not rely on this"
_GROUPS = ("lot", "motor_type", "family", "wire_batch", "customer")
_NO_GROUPS = {*(column.name for column in LIFE.columns), "report_delay", "stock_time", "shipped_age", "value"}
_DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}")


def splits(sample: Sample, *, besides: Collection[str] = (), groups: bool = True) -> list[str]:
    """At most one warning, stresses first. `besides` are the columns that the model allows for."""
    present = [name for name in sample.table.columns if name not in besides]
    stresses = [name for name in STRESSES if name in present]
    others = [name for name in present if groups and (name in _GROUPS or name not in _NO_GROUPS)][:MOST_COLUMNS]
    if not (stresses or others) or sample.data.failures < 2:
        return []
    if by_stress := _plain(sample, {name: levels_of(sample.table, name) for name in stresses}, stress=True):
        return [f"{_finding(by_stress)} Use life-stress, or analyse one level at a time."]
    if by_group := _plain(sample, {name: _groups_of(sample, name) for name in others}, stress=False):
        name = by_group[0][0]
        doubt = "" if name in _GROUPS else " Ignore this if the column only tells what happened to the units."
        return [f"{_finding(by_group)} Use compare-groups with column={name}, or analyse one group at a time.{doubt}"]
    return []


Found = list[tuple[str, CodedColumn, Split]]


def _plain(sample: Sample, columns: dict[str, CodedColumn], *, stress: bool) -> Found:
    """The clearest first."""
    data, found = sample.data, []
    usable = {name: one for name, one in columns.items() if _comparable(data, one, known=stress or name in _GROUPS)}
    false_alarm, scatter = (STRESS_FALSE_ALARM, STRESS_SCATTER) if stress else (GROUP_FALSE_ALARM, GROUP_SCATTER)
    for name, column in usable.items():
        rows = (column.codes >= 0) & data.informative
        split = plain_split(
            data.select(rows), column.codes[rows], false_alarm=false_alarm / len(usable), usual_scatter=scatter
        )
        if split:
            found.append((name, column, split))
    return sorted(found, key=lambda one: one[2].p_value)


def _comparable(data: LifeData, column: CodedColumn, *, known: bool) -> bool:
    """A column that is filled in at a failure, such as the repair made, sets failures apart but tells of no group."""
    if not 2 <= len(column.names) <= MOST_GROUPS:
        return False
    failures, survivors = (column.totals(data.count * data.informative * rows) for rows in (data.failed, ~data.failed))
    if not (failures.any() and data.suspensions):
        return bool(failures.any())
    return bool(survivors.any() if known else (failures * survivors).any())


def _groups_of(sample: Sample, name: str) -> CodedColumn:
    """No groups for a column of names that hardly repeat, dates, a running number or the age in another form."""
    column, rows = CodedColumn.of(sample.table.unwatched(), name), len(sample.table)
    size, none = len(column.names), CodedColumn([], np.full(rows, -1))
    if name in _GROUPS or size < 2:
        return column
    values, filled = None, column.codes >= 0
    with suppress(ValueError):
        values = np.array(column.names, dtype=float)
    if values is None or not np.isfinite(values).all():
        return none if size > 0.6 * filled.sum() or _DATE.match(column.names[0]) else column
    ranks = np.argsort(np.argsort(values))[column.codes[filled]]
    ages = np.unique(sample.data.lower[filled], return_inverse=True)[1]
    for other in (ages, np.flatnonzero(filled) if size > 0.6 * filled.sum() else ages):
        if size > RANGES and np.ptp(other) and abs(np.corrcoef(ranks, other)[0, 1]) > 0.95:
            return none
    if size <= min(0.6 * filled.sum(), FEW_VALUES) or (size <= min(filled.sum() / 5, MOST_GROUPS) and _whole(values)):
        return column
    if size <= RANGES:
        return none
    codes = np.full(rows, -1)
    codes[filled] = ranks * RANGES // size
    parts = (np.sort(values)[np.arange(size) * RANGES // size == part] for part in range(RANGES))
    return CodedColumn([f"{part[0]:g} to {part[-1]:g}" for part in parts], codes)


def _whole(values: np.ndarray) -> bool:
    """Such numbers may be names, as of machines."""
    return bool((values == values.round()).all())


def _finding(found: Found) -> str:
    (name, column, split), others = found[0], [name for name, *_ in found[1:4]]
    said = f"Life clearly differs with {name} ({chance(split.p_value)})"
    if others:
        said += f", and also with {' and '.join(others)}"
    if split.observed.size:
        worst = split.worst
        said += (
            f": the units with {name} {column.names[worst]:.60} had {counted(split.observed[worst], 'failure')}, "
            f"against {number(split.expected[worst])} if all were alike"
        )
    return f"{said}. This result pools them, so it describes none of them, and wear can look like early failure."
