"""A set of changes on their way to the database, and the rules that judge them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from qc_plugins import Problem


@dataclass(frozen=True)
class Author:
    """Who writes, and why. `user` is None at the command line and for the system's own writes."""

    user: Any = None
    reason: str = ""
    via: Literal["form", "api", "import", "system"] = "system"


@dataclass(eq=False)
class Change:
    """`record` as it would be stored, and as it was `before` (None if new). `given` names the attributes supplied."""

    record: Any
    before: Any
    given: frozenset[str] = frozenset()
    line: int | None = None
    refused: bool = False

    def touches(self, *fields: str) -> bool:
        """Whether the record is new, or differs in any of these model fields (`lot_id` for a reference)."""
        return self.before is None or any(getattr(self.before, name) != getattr(self.record, name) for name in fields)


@dataclass
class ChangeSet:
    """Changes to records of one type. Iterating skips those already refused, so a rule sees sound records only."""

    changes: list[Change]
    author: Author
    problems: list[Problem] = field(default_factory=list)
    # What a rule lets pass, and an import tells its user.
    notes: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[Change]:
        return (change for change in self.changes if not change.refused)

    def refuse(self, change: Change, column: str | None, cause: str) -> None:
        change.refused = True
        self.problems.append(Problem(cause, column, change.line))


Rule = Callable[[ChangeSet], None]
RULES: dict[tuple[type, str], list[Rule]] = defaultdict(list)


def rule(model: type, on: Literal["save", "delete"] = "save") -> Callable[[Rule], Rule]:
    """Declare a rule. Rules run in the order declared, under the write lock, and may fill in derived fields."""

    def declare(function: Rule) -> Rule:
        RULES[model, on].append(function)
        return function

    return declare
