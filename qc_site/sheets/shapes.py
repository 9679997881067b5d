"""Other ways to lay out failures and suspensions, and how each becomes rows of a time, a status and a count."""

from dataclasses import dataclass, replace

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.tables import Column, DataKind
from qc_site.sheets.grid import Cells
from qc_site.sheets.guesses import can_hold
from qc_site.sheets.headers import Heading, Match, holder, spare, stated_unit, words
from qc_site.sheets.layout import listed
from qc_site.sheets.numerals import readings
from qc_site.sheets.options import mapped
from qc_site.sheets.statuses import status_of
from qc_site.sheets.units import known_unit, measures_age
from qc_site.sheets.vocabulary import AGES, COUNTING, FAILED, SURVIVING, SUSPENDED

FAILED_COUNT = Column("failed_count", "integer", minimum=0)
SUSPENDED_COUNT = Column("suspended_count", "integer", minimum=0)
SUSPENDED_TIME = Column("suspended_time", minimum=0, unit="time")
_LINKING = {"of", "to", "in", "still", "not", "right", "total"}


def measure_of(kind: DataKind) -> str:
    """In a kind whose rows fail or are suspended, the column at whose value they do: a time, or a voltage."""
    names = {column.name for column in kind.columns}
    if not (status_of(kind) and {"status", "count"} <= names):
        return ""
    return next((c.name for c in kind.columns if {f"{c.name}_from", f"{c.name}_to"} <= names), "")


def widened(kind: DataKind) -> DataKind:
    """The kind with the columns that only the other layouts have."""
    if not (measure := measure_of(kind)):
        return kind
    further = (FAILED_COUNT, SUSPENDED_COUNT, *([SUSPENDED_TIME] if measure == "time" else []))
    return replace(kind, columns=(*kind.columns, *(column for column in further if not kind.column(column.name))))


def side_of(header: str) -> tuple[str, bool]:
    """Whether a header says failed, suspended or neither, and whether it speaks of their ages."""
    parts = {"working" if part in ("ok", "good") else part for part in words(header)}
    ages = {
        part for part in parts if part in AGES or part == "at" or ((unit := known_unit(part)) and measures_age(unit))
    }
    if parts - ages - _LINKING - COUNTING - FAILED - SUSPENDED - SURVIVING:
        return "", False
    if parts & FAILED:
        return ("" if parts & (SUSPENDED | SURVIVING) else "suspended" if "not" in parts else "failed"), bool(ages)
    return ("suspended" if parts & (SUSPENDED | SURVIVING) and "not" not in parts else ""), bool(ages)


def claim_columns(kind: DataKind, headings: list[Heading], columns: list[Cells]) -> None:
    """Take the columns whose headers say that they hold the failures' or the suspensions' numbers or ages."""
    if not (measure := measure_of(kind)) or holder(headings, "status"):
        return
    numeric = [h for h in spare(headings, columns) if can_hold(SUSPENDED_TIME, columns[h.position])]
    failed, suspended = ([h for h in numeric if side_of(h.header)[0] == side] for side in ("failed", "suspended"))
    for column, other, found in ((FAILED_COUNT, SUSPENDED_COUNT, failed), (SUSPENDED_COUNT, FAILED_COUNT, suspended)):
        if holder(headings, other.name) and not holder(headings, column.name) and len(found) == 1:
            found.pop().take(column)
    if len(suspended) != 1 or len(failed) > 1:
        return
    flags = all(readings(value)[0] in (0, 1) for h in (*failed, *suspended) for value in columns[h.position].distinct())
    timed = holder(headings, measure) or holder(headings, f"{measure}_to")
    if timed and not side_of(suspended[0].header)[1]:
        if failed and not side_of(failed[0].header)[1] and not (flags and holder(headings, "count")):
            failed[0].take(FAILED_COUNT)
            suspended[0].take(SUSPENDED_COUNT)
    elif measure == "time" and not flags and bool(timed) != bool(failed):
        suspended[0].take(SUSPENDED_TIME, stated_unit(suspended[0].header))
        if failed and (time := kind.column("time")):
            failed[0].take(time, stated_unit(failed[0].header))


@dataclass
class Reshaper:
    """Rewrites `columns` and `lines`. A line of the file may become two rows."""

    measure: str
    headings: list[Heading]
    columns: dict[str, np.ndarray]
    lines: np.ndarray
    notes: list[str]
    problems: list[Problem]

    def reshape(self) -> None:
        self._join_ends()
        if {FAILED_COUNT.name, SUSPENDED_COUNT.name} & self.columns.keys():
            self._split_counts()
        elif SUSPENDED_TIME.name in self.columns:
            self._stack_times()
        self._open_intervals()

    def _numbers(self, name: str) -> np.ndarray:
        return self.columns.get(name, np.full(len(self.lines), np.nan))

    def _header(self, name: str) -> str:
        return heading.header if (heading := holder(self.headings, name)) else name

    def _refuse(self, rows: np.ndarray | None, name: str, cause: str) -> None:
        self.problems.append(Problem(cause, self._header(name), None if rows is None else int(self.lines[rows][0])))

    def _join_ends(self) -> None:
        """A time beside one end of an interval is its other end."""
        time, start, end = (self.measure + suffix for suffix in ("", "_from", "_to"))
        if (start in self.columns) == (end in self.columns):
            return
        given, other = (start, end) if start in self.columns else (end, start)
        times = self._numbers(time)
        if not (both := ~np.isnan(times) & ~np.isnan(self.columns[given])).any():
            return
        moved = both if given == start else ~np.isnan(times)
        self.columns[other], self.columns[time] = np.where(moved, times, np.nan), np.where(moved, np.nan, times)
        if given == start and "status" in self.columns:  # a suspension was last seen at its end
            self.columns[start] = np.where(both & (self.columns["status"] == "suspended"), times, self.columns[start])
        first, last = (self._header(time if name == other else name) for name in (start, end))
        self.notes.append(f"Each failure was read as lying between {first!r} and {last!r}.")

    def _split_counts(self) -> None:
        names = (FAILED_COUNT.name, SUSPENDED_COUNT.name)
        if lacking := [name for name in names if name not in self.columns]:
            given = next(name for name in names if name in self.columns)
            cause = f"{' and '.join(names)} go together; say which column is the other ({mapped('HEADER', lacking[0])})"
            self._refuse(None, given, cause)
            return
        failed, suspended = (np.nan_to_num(self.columns.pop(name)) for name in names)
        if "status" in self.columns or SUSPENDED_TIME.name in self.columns:
            self._beside(names[0], "status" if "status" in self.columns else SUSPENDED_TIME.name)
            return
        if "count" in self.columns and (self.columns["count"] != failed + suspended).any():
            self._beside(names[0], "count")
            return
        self.notes.append(
            f"{self._header(names[0])!r} and {self._header(names[1])!r} were read as the numbers of failures and of"
            " suspensions on each row."
        )
        suspended = self._leaving(failed, suspended)
        at_end = self._stack(failed != 0, (suspended != 0) | (failed == 0), "count", failed, suspended)
        start, end = f"{self.measure}_from", f"{self.measure}_to"
        if end in self.columns:
            self.columns[start] = np.where(
                at_end & ~np.isnan(self.columns[end]), self.columns[end], self._numbers(start)
            )

    def _beside(self, name: str, other: str) -> None:
        header = self._header(other)
        self._refuse(None, name, f"this cannot stand beside {header!r}; leave one out ({mapped(header, '')})")

    def _leaving(self, failed: np.ndarray, survivors: np.ndarray) -> np.ndarray:
        """Survivors that fall by each row's failures are the same units again, and leave only after the last row."""
        heading = holder(self.headings, SUSPENDED_COUNT.name)
        ages = np.fmax(self._numbers(self.measure), self._numbers(f"{self.measure}_to"))
        later = np.append(ages[1:] > ages[:-1], False)
        lost = (survivors - np.roll(survivors + failed, -1))[later]
        if (
            not heading
            or heading.match >= Match.NAME
            or not lost.size
            or (lost < 0).any()
            or not survivors[later].all()
        ):
            return survivors
        if lost.size > 1 and not lost.any():
            self.notes.append(f"{heading.header!r} falls by each row's failures, so only its last number counts.")
            return np.where(later, 0, survivors)
        if not set(words(heading.header)) & SUSPENDED:
            cause = (
                f"{survivors[later][0]:g} may be all the units that were left, or those that were not seen again;"
                f" write only the second, and say that the column holds those ({mapped(heading.header, heading.name)})"
            )
            self._refuse(later, heading.name, cause)
        return survivors

    def _stack_times(self) -> None:
        name = SUSPENDED_TIME.name
        times, suspended = self._numbers("time"), self.columns.pop(name)
        if "status" in self.columns:
            self._beside(name, "status")
            return
        has_failure = ~np.isnan(times) | ~np.isnan(self._numbers("time_to"))
        both = has_failure & ~np.isnan(suspended)
        if both.any() and ("count" in self.columns or (suspended >= times)[has_failure].all()):
            cause = (
                f"{suspended[both][0]:g} stands beside a failure, so it may be another unit or the end of this one's"
                " test; give another unit a row of its own, and else empty the cell"
            )
            self._refuse(both, name, cause)
            return
        self.notes.append(f"Each number under {self._header(name)!r} was read as a suspension.")
        second = self._stack(has_failure | np.isnan(suspended), ~np.isnan(suspended), "time", times, suspended)
        for end in {"time_from", "time_to"} & self.columns.keys():
            self.columns[end][second] = np.nan

    def _stack(self, failed: np.ndarray, suspended: np.ndarray, name: str, *values: np.ndarray) -> np.ndarray:
        """A row for each failure and each suspension, with its own of the two `values`. Gives the suspensions."""
        rows, second = np.nonzero(np.column_stack([failed, suspended]))
        self.columns = {other: column[rows] for other, column in self.columns.items()}
        self.columns[name] = np.column_stack(values)[rows, second]
        self.columns["status"] = np.array(["failed", "suspended"], dtype=object)[second]
        self.lines = self.lines[rows]
        return second == 1

    def _open_intervals(self) -> None:
        """An interval without an end is a suspension at its start, unless its row says failed."""
        if (name := f"{self.measure}_to") not in self.columns:
            return
        start, end = self._numbers(f"{self.measure}_from"), self.columns[name]
        status = self.columns.get("status", np.full(len(end), "", dtype=object))
        self.columns[name] = np.where((status == "suspended") & (end == start), np.nan, end)
        if (rows := (status == "") & ~np.isnan(start) & np.isnan(end) & np.isnan(self._numbers(self.measure))).any():
            self.columns["status"] = np.where(
                rows, "suspended", status if "status" in self.columns else "failed"
            ).astype(object)
            self.notes.append(f"An interval without an end was read as a suspension, on {listed(self.lines[rows])}.")
