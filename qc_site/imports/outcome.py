"""What an import found, and whether it was stored."""

from dataclasses import dataclass, field

from qc_plugins import Problem
from qc_site.imports.plan import Difference, Fault, lines_in
from qc_site.sheets.reading import Reading

_NAMED = 10


@dataclass
class ImportOutcome:
    """How many sound rows are new, unchanged and changed, if the file was readable enough to be `judged`.

    The new rows make `records`, which may be fewer or more. `settled` rows were set aside before and dealt with.
    `unknown_types` are the motor types that the file names and that are not stored; `new_types` those it creates.
    """

    reading: Reading
    new: int = 0
    unchanged: int = 0
    changed: int = 0
    records: int = 0
    settled: int = 0
    faults: list[Fault] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    unknown_types: list[str] = field(default_factory=list)
    new_types: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stored: list[int] = field(default_factory=list)
    judged: bool = False
    can_set_aside: bool = False
    sets_aside: bool = False
    written: bool = False

    @property
    def problems(self) -> list[Problem]:
        return sorted((fault.summary() for fault in self.faults), key=lambda problem: problem.line or 0)

    @property
    def faulty(self) -> int:
        return len(lines_in(fault.lines for fault in self.faults))

    def refusals(self, update: bool) -> list[Problem]:
        if self.sets_aside:
            return []
        return [*self.problems, *(() if update else (difference.problem() for difference in self.differences))]


def some_of(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
