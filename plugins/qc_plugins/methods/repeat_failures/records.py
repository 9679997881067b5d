"""From rows of life data to each unit's history of failures."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins import InputError, Problem, Refusal, Table
from qc_plugins.kinds.life import life_span
from qc_plugins.life.serials import units_of
from qc_plugins.words import counted
from reliability_core.nonparametric.mean_cumulative import Histories

# An interval this short, as a share of the greatest age, is as good as a time.
_NARROW = 0.05
_MANY_TAKEN_OUT = 0.1


@dataclass(frozen=True)
class Records:
    histories: Histories
    dead_on_arrival: int
    warnings: list[str]

    @classmethod
    def of(cls, table: Table) -> Self:
        """Suspensions with no serial are units that never failed."""
        if "serial" not in table:
            cause = "this column is missing; it says which unit each failure is of. For first failures use weibull"
            raise InputError([Problem(cause, "serial")], table.source)
        table = table.where(table["count"] > 0)
        if not len(table):
            raise Refusal("There is no unit in the data: every count is 0.")
        named, count, failed = units_of(table), table["count"], table["status"] == "failed"
        unnamed, (lower, upper) = named.codes < 0, life_span(table)
        unit = np.unique(np.where(unnamed, -1 - np.arange(len(table)), named.codes), return_inverse=True)[1]
        entry = np.nan_to_num(table.numbers("entry_time"))
        age = np.where(failed, (np.maximum(lower, entry) + upper) / 2, lower)

        def greatest(values: np.ndarray) -> np.ndarray:
            found = np.full(unit.max() + 1, -np.inf)
            np.maximum.at(found, unit, values)
            return found

        stated, end = greatest(np.where(failed, -np.inf, age)), greatest(age)
        ended = stated >= 0
        if problems := [
            *table.problems(failed & unnamed, "serial", "a failure needs the serial of its unit"),
            *table.problems(~failed & named.repeated & (count > 1), "count", "a serial with several rows is one unit"),
            *table.problems(
                failed & ended[unit] & (lower > stated[unit]),
                "time",
                "this unit's suspension is earlier; give every time as the age since new, not since the last repair, "
                "and the suspension at the end of observation",
            ),
            *table.problems(
                _after_a_gap(unit, entry, age),
                "entry_time",
                "this unit was out of sight for a while; give each span of observation a serial of its own",
            ),
        ]:
            raise InputError(problems, table.source)
        start, events = -greatest(-entry), failed & (age > 0)
        if not (end > start).any():
            raise Refusal("No unit has any running time yet.")
        units = greatest(np.where(failed, 1, count))
        histories = Histories(start, end, units, unit[events], age[events], count[events])
        dead, warnings = round(count[failed & ~events].sum()), list(named.warnings)
        if unended := int((~ended).sum()):
            warnings.append(
                f"{counted(unended, 'unit has', 'units have')} no suspension, so observation is taken to end at the "
                "last failure. If they ran on after it, the failures per unit come out too high: add a suspension at "
                "each one's latest age."
            )
        taken_out = int((ended & (stated == greatest(np.where(failed, age, -1)))).sum())
        if taken_out > _MANY_TAKEN_OUT * histories.total and units.sum() > 1:
            warnings.append(
                f"Observation of {counted(taken_out, 'unit')} ended at a failure, as when one is scrapped. If such "
                "units would have failed again more often than others, the figures at later ages are too low."
            )
        if vague := count[events & (upper - lower > _NARROW * end.max())].sum():
            warnings.append(
                f"The result is approximate: {counted(vague, 'failure')} taken at the middle of an interval."
            )
        if dead:
            warnings.append(
                f"{counted(dead, 'failure')} at time 0, dead on arrival, {'is' if dead == 1 else 'are'} left out."
            )
        return cls(histories, dead, warnings)


def _after_a_gap(unit: np.ndarray, entry: np.ndarray, age: np.ndarray) -> np.ndarray:
    order, gap = np.lexsort((age, entry, unit)), np.zeros(unit.size, dtype=bool)
    gap[order[1:]] = (np.diff(unit[order]) == 0) & (entry[order[1:]] > age[order[:-1]] * (1 + 1e-9))
    return gap
