"""From a life-data table to the mathematics' `LifeData`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.errors import InputError
from qc_plugins.kinds.life import life_span
from qc_plugins.life.serials import first_lives
from qc_plugins.tables import Table
from qc_plugins.words import counted, number
from reliability_core import LifeData


@dataclass(frozen=True)
class Sample:
    """A `LIFE` table as `reliability_core.LifeData`, whether its rows give `time`, or `time_from` and `time_to`.

    Each row of `data` stands for `count` units that fail in (`lower`, `upper`], so its likelihood is
    (R(lower) − R(upper))^count, or f(t)^count where lower = upper = t. For a suspension, `upper` is infinite.
    `table` and `data` have the same rows: all but those dead on arrival, which are only counted. Of a
    `serial` with several rows they have the life up to its first failure, and `warnings` says so.

    >>> rows = {"time": [5, 30, None], "time_from": [None, None, 10], "time_to": [None, None, 20]}
    >>> sample = Sample.of(LIFE.table({**rows, "status": ["failed", "suspended", "failed"]}))
    >>> sample.data.lower.tolist(), sample.data.upper.tolist()
    ([5.0, 30.0, 10.0], [5.0, inf, 20.0])
    >>> sample.counts
    {'failures': 2, 'suspensions': 1, 'dead_on_arrival': 0}
    """

    table: Table
    data: LifeData
    dead_on_arrival: int
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, *, apart: Sequence[str] = (), right_truncated: bool = False) -> Self:
        """Read a table of the kind `LIFE`. Equal serials are other units where they differ in a column of `apart`.

        Set `right_truncated` if the method allows for a `right_truncation`; otherwise data with one get no result.
        """
        table, notes = first_lives(table, apart)
        lower, upper = life_span(table)
        alive = upper > 0
        dead = round(table["count"][~alive].sum())
        if not alive.all():
            table = table.where(alive)
        entry = table.numbers("entry_time").copy()
        entry[~(entry > 0)] = 0
        limits = _limits(table) if right_truncated else None
        data = LifeData(lower[alive], upper[alive], count=table["count"], entry=entry, right_truncation=limits)
        return cls(table, data, dead, tuple(notes))

    @property
    def unit(self) -> str:
        """The unit of time, or empty where the data state none."""
        return self.table.time_unit

    @property
    def counts(self) -> dict[str, int]:
        """The numbers of units, ready for a result's `values`."""
        return {
            "failures": round(self.data.failures),
            "suspensions": round(self.data.suspensions),
            "dead_on_arrival": self.dead_on_arrival,
        }

    @property
    def warnings(self) -> list[str]:
        """What a result should say about the units left out."""
        if not self.dead_on_arrival:
            return list(self.notes)
        return [
            *self.notes,
            f"{counted(self.dead_on_arrival, 'unit')} failed at time 0. Units dead on arrival are left out of the "
            "fit, so the figures describe those that worked at first.",
        ]

    def age(self, time: float) -> str:
        """An age for a sentence: `36 months`, or `age 36` where the unit is unknown."""
        return number(float(time), self.unit) if self.unit else f"age {number(float(time))}"

    def titled(self, title: str) -> str:
        """An axis title with the unit of time: `Age (months)`."""
        return f"{title} ({self.unit})" if self.unit else title


def _limits(table: Table) -> np.ndarray | None:
    if "right_truncation" not in table:
        return None
    limit, (lower, upper) = table.numbers("right_truncation"), life_span(table)
    running = table["status"] != "failed"
    if problems := [
        *table.problems(
            running & (limit >= 0),
            "right_truncation",
            "this is for data that hold only failures; if the running units are known too, remove the column",
        ),
        *table.problems(
            ~running & (limit <= lower) & (limit < upper), "right_truncation", "the unit failed after this"
        ),
    ]:
        raise InputError(problems, table.source)
    return np.nan_to_num(limit, nan=np.inf)
