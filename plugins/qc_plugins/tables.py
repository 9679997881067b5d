"""The tables that methods take, and the declaration of their columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from qc_plugins.errors import InputError, Problem
from qc_plugins.plain import plain
from qc_plugins.words import suggestion

ColumnType = Literal["number", "integer", "text", "choice", "date"]
_LARGEST_INTEGER = 2**53


@dataclass(frozen=True)
class Column:
    """`synonyms` are other headers people use; `choices` maps each value to its other spellings.

    A `required` column has to be there and has no empty cell. `default` fills empty cells and a missing column.
    `unit` is the unit the numbers are in, or "time" where the table's own unit of time applies.

    `type` is `number`, `integer`, `text`, `choice` or `date`. `minimum` and `maximum` are allowed values themselves.
    A `binding` column changes what the rows mean, so a method that does not read its values gives no result.

    >>> gap = Column("gap_mm", required=True, minimum=0, unit="mm", synonyms=("air gap",))
    >>> shift = Column("shift", "choice", choices={"day": ("d",), "night": ("n",)}, default="day")
    """

    name: str
    type: ColumnType = "number"
    description: str = ""
    required: bool = False
    default: float | str | None = None
    minimum: float | None = None
    maximum: float | None = None
    unit: str = ""
    synonyms: tuple[str, ...] = ()
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    binding: bool = False

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "integer")


class _Watched(Mapping[str, np.ndarray]):
    """Columns that add their name to `read` when their values are taken."""

    def __init__(self, columns: Mapping[str, np.ndarray], read: set[str]) -> None:
        self.columns, self.read = columns, read

    def __getitem__(self, name: str) -> np.ndarray:
        self.read.add(name)
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length: floats with `nan` for an empty cell, or objects (`str`) with "" for one.

    Make one with `DataKind.table`, which validates it. `lines` holds each row's line in `source`.
    `notes` are warnings from the reading of the data; they reach the result without the method's help.
    `headers` gives, for a table from a file, the column that each header became, or "" for one that was left out.

    >>> table = LIFE.table({"time": [120, 500], "status": ["F", "S"]})
    >>> table.where(table["status"] == "failed")["time"].tolist()
    [120.0]
    """

    columns: Mapping[str, np.ndarray]
    lines: np.ndarray
    source: str = ""
    time_unit: str = ""
    notes: tuple[str, ...] = ()
    headers: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise InputError([Problem(f"there is no such column; {suggestion(name, self.columns)}", name)], self.source)
        return self.columns[name]

    def numbers(self, name: str) -> np.ndarray:
        """A numeric column, all `nan` where the table lacks it."""
        if name not in self.columns:
            return np.full(len(self), np.nan)
        values, problems = _as_numbers(self.columns[name], name, self.lines)
        if problems:
            raise InputError(problems, self.source)
        return values

    def where(self, rows: np.ndarray) -> "Table":
        """The rows chosen by a mask or by their positions."""
        columns = {name: values[rows] for name, values in self.unwatched().columns.items()}
        part = replace(self, columns=columns, lines=self.lines[rows])
        return part.watched(self.columns.read) if isinstance(self.columns, _Watched) else part

    def watched(self, read: set[str]) -> "Table":
        """The same table, which adds to `read` each column that is taken from it or from some of its rows."""
        return replace(self, columns=_Watched(self.unwatched().columns, read))

    def unwatched(self) -> "Table":
        """The same table, for a look at a column that the answer does not rest on."""
        return replace(self, columns=self.columns.columns) if isinstance(self.columns, _Watched) else self

    def with_time_unit(self, unit: str) -> "Table":
        """Name the unit of time of a table that states none. Nothing is converted."""
        if unit and self.time_unit not in ("", unit):
            raise InputError([Problem(f"the unit of time is given as {unit}, but the data say {self.time_unit}")])
        return replace(self, time_unit=unit or self.time_unit)

    def groups(self, name: str) -> Iterator[tuple[Any, "Table"]]:
        """One table per value of a column, in order of first appearance; empty cells make the group ""."""
        rows: dict[Any, list[int]] = {}
        for row, value in enumerate(plain(self[name])):
            key = int(value) if isinstance(value, float) and value.is_integer() else value
            rows.setdefault("" if key is None else key, []).append(row)
        return ((value, self.where(np.array(members))) for value, members in rows.items())

    def problems(self, rows: np.ndarray, column: str, cause: str) -> list[Problem]:
        """The same problem for each row of a mask."""
        return [Problem(cause, column, int(line)) for line in self.lines[rows]]

    def as_json(self) -> dict[str, Any]:
        """What a result depends on; `DataKind.table(**stored)` reads it back."""
        return {"columns": plain(self.columns), "time_unit": self.time_unit, "notes": list(self.notes)}


@dataclass(frozen=True, eq=False)
class DataKind:
    """A layout of table. Columns it does not declare are kept, as text unless they came as numbers.

    `one_of` lists columns of which at least one must be present. `check` holds the rules that span columns.
    `further` names undeclared columns that some methods read, so that the reader of a file does not ask about them.

    >>> GAPS = DataKind("air-gaps", "Air gaps", (Column("gap_mm", required=True, minimum=0),))
    >>> GAPS.table({"gap_mm": [0.4, 0.6]})["gap_mm"].tolist()
    [0.4, 0.6]
    """

    name: str
    title: str
    columns: tuple[Column, ...]
    one_of: tuple[str, ...] = ()
    check: Callable[[Table], Iterable[Problem]] | None = None
    further: tuple[str, ...] = ()

    def table(
        self,
        columns: Mapping[str, Sequence[Any] | np.ndarray],
        *,
        lines: Sequence[int] | np.ndarray | None = None,
        source: str = "",
        time_unit: str = "",
        notes: Iterable[str] = (),
        headers: Mapping[str, str] | None = None,
    ) -> Table:
        """Validate columns of values (None for an empty cell); raise `InputError` with every fault."""
        sizes = {len(values) for values in columns.values()}
        if sizes <= {0}:
            raise InputError([Problem("there are no rows of data")], source)
        if len(sizes) > 1:
            raise InputError([Problem("the columns differ in length")], source)
        if missing := self.missing(columns):
            raise InputError(missing, source)
        size = sizes.pop()
        numbered = np.arange(1, size + 1) if lines is None else np.asarray(lines)
        arrays = {name: _undeclared(values) for name, values in columns.items() if self.column(name) is None}
        problems = []
        for column in self.columns:
            if column.name in columns:
                arrays[column.name], found = _validated(column, columns[column.name], numbered)
                problems += found
            elif column.default is not None:
                arrays[column.name] = np.full(size, column.default, dtype=float if column.numeric else object)
        table = Table(arrays, numbered, source, time_unit, tuple(notes), headers or {})
        if self.check:
            faulty = {problem.line for problem in problems}
            problems += [problem for problem in self.check(table) if problem.line not in faulty]
        if problems:
            raise InputError(problems, source)
        return table

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)

    def missing(self, present: Iterable[str]) -> list[Problem]:
        """The columns this kind needs that are not among `present`."""
        names = list(present)
        needed = [column.name for column in self.columns if column.required and column.name not in names]
        if self.one_of and not set(self.one_of) & set(names):
            needed.append(" or ".join(self.one_of))
        return [Problem(f"this column is missing; the columns found are {', '.join(names)}", name) for name in needed]


def _undeclared(values: Sequence[Any] | np.ndarray) -> np.ndarray:
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        return values.astype(float)
    if all(value is None or isinstance(value, int | float) for value in values):
        return np.array(values, dtype=float)
    return _as_text(values)


def _as_text(values: Sequence[Any] | np.ndarray) -> np.ndarray:
    return np.array(["" if value is None else str(value) for value in values], dtype=object)


def _as_numbers(values: Sequence[Any] | np.ndarray, name: str, lines: np.ndarray) -> tuple[np.ndarray, list[Problem]]:
    try:
        if (numbers := np.array(values, dtype=float)).ndim == 1:
            return numbers, []
    except (TypeError, ValueError, OverflowError):
        pass
    numbers, problems = np.full(len(values), np.nan), []
    for row, value in enumerate(values):
        try:
            numbers[row] = np.nan if value in (None, "") else float(value)
        except (TypeError, ValueError, OverflowError):
            problems.append(Problem(f"{str(value)[:40]!r} is not a number", name, int(lines[row])))
    return numbers, problems


def _validated(
    column: Column, given: Sequence[Any] | np.ndarray, lines: np.ndarray
) -> tuple[np.ndarray, list[Problem]]:
    values, problems = _as_numbers(given, column.name, lines) if column.numeric else (_as_text(given), [])
    empty = np.isnan(values) if column.numeric else values == ""
    faults = [(empty, "a value is required")] if column.required and column.default is None else []
    if column.numeric:
        faults.append((np.isinf(values), "{} is not a finite number"))
        if column.minimum is not None:
            faults.append((values < column.minimum, f"{{:g}} is below {column.minimum:g}, the least it can be"))
        if column.maximum is not None:
            faults.append((values > column.maximum, f"{{:g}} is above {column.maximum:g}, the most it can be"))
        if column.type == "integer":
            faults.append((~empty & (values != np.floor(values)), "{:g} is not a whole number"))
            faults.append((np.abs(values) > _LARGEST_INTEGER, "{:g} is too large"))
    elif column.type == "choice":
        spelt = {other.casefold(): value for value, others in column.choices.items() for other in (value, *others)}
        meaning = {text: spelt.get(text.strip().casefold()) for text in set(values)}
        unknown = np.array([meaning[text] is None for text in values]) & ~empty
        values = np.array([meaning[text] or text for text in values], dtype=object)
        faults.append((unknown, "{!r:.40} is not one of " + ", ".join(column.choices)))
    reported = {problem.line for problem in problems}
    for rows, cause in faults:
        for row in np.flatnonzero(rows):
            if (line := int(lines[row])) not in reported:
                reported.add(line)
                problems.append(Problem(cause.format(values[row]), column.name, line))
    if column.default is not None:
        values[empty] = column.default
    return values, problems
