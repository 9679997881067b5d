"""Refusals that point at a place in the input."""

from collections.abc import Iterable
from dataclasses import dataclass

from reliability_core.base.errors import Refusal

_PROBLEMS_IN_MESSAGE = 200


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `column` is a column of a table, a field of a record or the name of a setting.

    >>> print(Problem("a gap cannot be negative", "gap_mm", line=3))
    line 3, column gap_mm: a gap cannot be negative
    """

    cause: str
    column: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = [f"line {self.line}"] if self.line is not None else []
        place += [f"column {self.column}"] if self.column else []
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class InputError(Refusal):
    """Every fault found in one input; `source` names the file, where there is one.

    >>> print(InputError([Problem("a value is required", "gap_mm", 2)], "gaps.csv"))
    gaps.csv: line 2, column gap_mm: a value is required
    """

    def __init__(self, problems: Iterable[Problem], source: str = "") -> None:
        self.problems = sorted(problems, key=lambda problem: problem.line or 0)
        self.source = source
        super().__init__(self.problems, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        lines = [f"{prefix}{problem}" for problem in self.problems[:_PROBLEMS_IN_MESSAGE]]
        if (rest := len(self.problems) - len(lines)) > 0:
            lines.append(f"{prefix}and {rest:,} more faults")
        return "\n".join(lines)


class SettingsError(InputError):
    """Settings that a method cannot take.

    >>> print(SettingsError([Problem("this is beyond the oldest unit", "age")]))
    setting age: this is beyond the oldest unit
    """

    def __str__(self) -> str:
        return "\n".join(f"setting {p.column}: {p.cause}" if p.column else p.cause for p in self.problems)
