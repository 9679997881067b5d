"""The motor types that a file names: the stored ones, also with other leading zeros, and those it may create."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from qc_plugins import InputError, Problem
from qc_plugins.tables import Table
from qc_site.catalog.models import MotorType
from qc_site.catalog.records import MOTOR_TYPES
from qc_site.core import write
from qc_site.core.changes import Author, ChangeSet
from qc_site.core.models import key_of
from qc_site.imports.kinds import ImportKind
from qc_site.imports.plan import Fault
from qc_site.sheets.layout import listed

COLUMN, FAMILY = "motor_type", "family"
_PADDING = re.compile(r"^0+(?=[0-9]+$)")


def unpadded(code: str) -> str:
    return _PADDING.sub("", key_of(code))


class MotorTypes:
    """`table` has the stored spelling of each type. Rows with `faults` name a type that cannot be used.

    Until it is stored, a new type has a stand-in with a negative key, so that rows are checked without a write.
    """

    def __init__(self, kind: ImportKind, table: Table, months: int | None, *, guessed: bool) -> None:
        self.table, self.faults, self.notes = table, list[Fault](), list[str]()
        self.unknown: list[str] = []
        self._stand_ins: dict[str, MotorType] = {}
        self._kind, self._months = kind, months
        attribute = kind.records.by_name.get(COLUMN)
        if COLUMN in table and attribute and attribute.target is MotorType:
            self._resolve(guessed)

    def _resolve(self, guessed: bool) -> None:
        table, stored, alike = self.table, dict(MotorType.objects.values_list("key", "code")), defaultdict(list)
        for code in stored.values():
            alike[unpadded(code)].append(code)
        spelt, new, unclear = {"": ""}, dict[str, str](), {}
        for given in filter(None, dict.fromkeys(table[COLUMN].tolist())):
            meant = [stored[key_of(given)]] if key_of(given) in stored else alike[unpadded(given)]
            if len(meant) > 1:
                spelt[given], unclear[given] = given, f"{given} could be motor type {' or '.join(sorted(meant))}"
            else:
                spelt[given] = meant[0] if meant else new.setdefault(unpadded(given), given)
        codes = np.array([spelt[given] for given in table[COLUMN].tolist()], dtype=object)
        self.table = replace(table, columns={**table.columns, COLUMN: codes})
        if new or unclear:
            if guessed:
                self._pass_over(codes, set(new.values()))
            self._admit(codes, set(new.values()), unclear)

    def _pass_over(self, codes: np.ndarray, unknown: set[str]) -> None:
        """A header such as Item may hold something else, which does no harm where the row's lot or serial is given."""
        others = [name for name in self._kind.layout.one_of if name != COLUMN and name in self.table]
        if others and (rows := _among(codes, unknown) & np.any([self.table[n] != "" for n in others], axis=0)).any():
            self.notes.append(
                f"On {listed(self.table.lines[rows])} the motor type is not a stored one ({codes[rows][0][:64]}),"
                f" so the {' or '.join(others)} decides."
            )
            codes[rows] = ""

    def _admit(self, codes: np.ndarray, unknown: set[str], causes: dict[str, str]) -> None:
        self.unknown = sorted(unknown & set(codes.tolist()))
        creates = self._kind.handling.creates_motor_types
        if self._months is None or not creates:
            advice = "; give its warranty to create it (--warranty-months N), or leave its rows out (--only)" * creates
            causes |= {code: f"there is no motor type {code[:64]}{advice}" for code in self.unknown}
        else:
            try:
                write.check(MOTOR_TYPES, [self._entry(code, at) for at, code in enumerate(self.unknown)], write.SYSTEM)
            except InputError as error:
                causes |= {self.unknown[problem.line or 0]: problem.cause for problem in error.problems}
            self._stand_ins = {
                code: MotorType(pk=-at, code=code, warranty_months=self._months)
                for at, code in enumerate(self.unknown, 1)
            }
        lines, rows = defaultdict(list), _among(codes, set(causes))
        for code, line in zip(codes[rows].tolist(), self.table.lines[rows].tolist(), strict=True):
            lines[code].append(line)
        self.faults = [Fault(Problem(causes[code], COLUMN, found[0]), np.array(found)) for code, found in lines.items()]

    def _entry(self, code: str, line: int | None = None, family: str = "") -> write.Entry:
        return write.Entry({COLUMN: code, "warranty_months": self._months, FAMILY: family}, line=line)

    def with_stand_ins(self, entries: list[write.Entry]) -> list[write.Entry]:
        if not self._stand_ins:
            return entries
        return [
            replace(entry, values={**entry.values, COLUMN: stand_in})
            if (stand_in := self._stand_ins.get(entry.values.get(COLUMN, "")))
            else entry
            for entry in entries
        ]

    def needed(self, batch: ChangeSet, table: Table) -> list[write.Entry]:
        """The new types that these records use, each with the first family that the rows give it."""
        if not self._stand_ins:
            return []
        used = {change.record.motor_type_id for change in batch}
        pairs = zip(table[COLUMN][::-1], table[FAMILY][::-1], strict=True) if FAMILY in table else ()
        families = {code: family for code, family in pairs if family}
        return [
            self._entry(code, None, families.get(code, "")) for code, one in self._stand_ins.items() if one.pk in used
        ]


def create_motor_types(entries: list[write.Entry], batch: ChangeSet, author: Author) -> None:
    """Store the new types, and put them in place of their stand-ins."""
    if not entries:
        return
    created = {kind.key: kind for kind in write.write(MOTOR_TYPES, entries, author)}
    for record in (change.record for change in batch if change.record.motor_type_id < 0):
        record.motor_type = created[key_of(record.motor_type.code)]


def _among(codes: np.ndarray, wanted: set[str]) -> np.ndarray:
    return np.fromiter(map(wanted.__contains__, codes.tolist()), bool, len(codes))
