"""From a life-data table to the mathematics' `LifeData`."""

from dataclasses import dataclass
from typing import Self

from qc_plugins.kinds.life import life_span
from qc_plugins.tables import Table
from qc_plugins.words import counted, number
from reliability_core import LifeData


@dataclass(frozen=True)
class Sample:
    """`table` and `data` have the same rows: all but those dead on arrival, which are only counted."""

    table: Table
    data: LifeData
    dead_on_arrival: int

    @classmethod
    def of(cls, table: Table) -> Self:
        lower, upper = life_span(table)
        alive = upper > 0
        dead = round(table["count"][~alive].sum())
        if not alive.all():
            table = table.where(alive)
        entry = table.numbers("entry_time").copy()
        entry[~(entry > 0)] = 0
        return cls(table, LifeData(lower[alive], upper[alive], count=table["count"], entry=entry), dead)

    @property
    def unit(self) -> str:
        return self.table.time_unit

    @property
    def counts(self) -> dict[str, int]:
        return {
            "failures": round(self.data.failures),
            "suspensions": round(self.data.suspensions),
            "dead_on_arrival": self.dead_on_arrival,
        }

    @property
    def warnings(self) -> list[str]:
        if not self.dead_on_arrival:
            return []
        return [
            f"{counted(self.dead_on_arrival, 'unit')} failed at time 0. Units dead on arrival are left out of the "
            "fit, so the figures describe those that worked at first."
        ]

    def age(self, time: float) -> str:
        """An age for a sentence: `36 months`, or `age 36` where the unit is unknown."""
        return number(float(time), self.unit) if self.unit else f"age {number(float(time))}"

    def titled(self, title: str) -> str:
        return f"{title} ({self.unit})" if self.unit else title
