"""Judging a file's rows against the stored records. Nothing is written, so no other writer has to wait."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field

import numpy as np

from qc_plugins import InputError, Problem
from qc_plugins.tables import Table
from qc_site.core import write
from qc_site.core.changes import Author, ChangeSet
from qc_site.imports.choices import Choices
from qc_site.imports.kinds import ImportKind
from qc_site.imports.motor_types import COLUMN, MotorTypes
from qc_site.imports.outcome import ImportOutcome
from qc_site.imports.plan import Fault, Plan, lines_in

# More faulty rows than this mean that the file is the wrong one, or is read wrongly.
MOST_SET_ASIDE = 50_000
# The faults that one of several merged rows can have alone.
_OF_ONE_ROW = (None, "serial", "serial_from", "quantity")


@dataclass
class Checked:
    """What is to be stored: the records, and before them the motor types that they need."""

    batch: ChangeSet
    new_types: list[write.Entry]
    new_lines: np.ndarray
    faulty_lines: np.ndarray


@dataclass
class Checker:
    """`kept` are the further columns, and `guessed` those whose header was only likely to mean them."""

    kind: ImportKind
    choices: Choices
    author: Author
    kept: Sequence[str] = ()
    guessed: Set[str] = frozenset()
    spoken_for: Set[int] = frozenset()
    sure_only: bool = False
    _apart: set[int] = field(default_factory=set)

    def check(self, table: Table, outcome: ImportOutcome) -> Checked | None:
        """Add to the outcome what the rows would do. Those that fail are left out, until the others pass together."""
        types = MotorTypes(self.kind, table, self.choices.warranty_months, guessed=COLUMN in self.guessed)
        outcome.unknown_types, outcome.judged = types.unknown, True
        outcome.faults += types.faults
        self._apart, merged_again = set(), False
        while True:
            faulty = lines_in(fault.lines for fault in outcome.faults)
            sound = types.table.where(~np.isin(table.lines, faulty)) if faulty.size else types.table
            plan = self._plan(sound)
            batch, faults = self._try(plan, types)
            if batch and self._apart and not merged_again:
                self._apart, merged_again = set(), True
            elif batch:
                break
            elif not self._take_apart(faults):
                outcome.faults += faults
                if not all(len(fault.lines) for fault in faults):
                    return None
            del plan, batch
        new = lines_in(plan.lines_of(entry.line) for entry in plan.entries if entry.pk is None)
        edited = lines_in(plan.lines_of(entry.line) for entry in plan.entries if entry.pk is not None)
        outcome.new, outcome.changed = len(np.setdiff1d(new, edited, assume_unique=True)), len(edited)
        outcome.unchanged = len(sound) - outcome.new - outcome.changed
        outcome.records, outcome.differences = sum(entry.pk is None for entry in plan.entries), plan.differences
        outcome.notes += [*types.notes, *plan.notes, *batch.notes, *self.kind.handling.notes(batch)]
        new_types = types.needed(batch, sound)
        outcome.new_types = [entry.values[COLUMN] for entry in new_types]
        return Checked(batch, new_types, new, faulty)

    def _plan(self, table: Table) -> Plan:
        records, handling = self.kind.records, self.kind.handling
        plan = Plan(records, frozenset() if self.choices.update else self.guessed, self.spoken_for, self.sure_only)
        names = [column.name for column in self.kind.layout.columns if column.name in records.by_name]
        entries = handling.entries(table, [*names, *self.kept], self._apart)
        if kept := [name for name in self.kept if name in table]:
            for values in (entry.values for entry in entries):
                assert isinstance(values, dict)
                values["extra"] = {name: values.pop(name) for name in kept if name in values}
        handling.match(entries, plan)
        plan.entries.sort(key=lambda entry: entry.line or 0)
        return plan

    def _try(self, plan: Plan, types: MotorTypes) -> tuple[ChangeSet | None, list[Fault]]:
        faults = list(plan.faults)
        if self.choices.set_aside and not self.choices.update:
            faults += [plan.fault(Problem(d.cause, d.column, d.line), differs=True) for d in plan.differences]
        if faults:
            return None, faults
        try:
            return write.check(plan.records, types.with_stand_ins(plan.entries), self.author), []
        except InputError as error:
            return None, [plan.fault(problem) for problem in dict.fromkeys(error.problems)]

    def _take_apart(self, faults: list[Fault]) -> bool:
        """Have merged rows checked one by one where only some of them may be at fault; False if there are none."""
        merged = [f.lines for f in faults if len(f.lines) > 1 and f.problem.column in _OF_ONE_ROW and not f.differs]
        lines = lines_in(merged)
        if len(lines) > MOST_SET_ASIDE or self._apart.issuperset(lines.tolist()):
            return False
        self._apart.update(lines.tolist())
        return True
