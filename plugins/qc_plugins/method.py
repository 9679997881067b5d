"""The one declaration of a method, from which its form, API schema, help and reference page are made."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, Generic, TypeVar

from qc_plugins.plain import plain
from qc_plugins.result import Result
from qc_plugins.settings import Settings
from qc_plugins.tables import DataKind, Table
from qc_plugins.unused import refuse_if_binding, unused_note
from reliability_core.base.errors import Refusal

S = TypeVar("S", bound=Settings)


class Question(StrEnum):
    """What a user wants to know. Methods are listed under these, in this order; a plugin may bring its own.

    >>> print(Question.LIFE)
    How long do they last?
    """

    LIFE = "How long do they last?"
    PATTERN = "Are failures early, random or wear-out?"
    MODEL = "Which model fits?"
    CAUSES = "What fails, and did a change help?"
    WARRANTY = "How many returns are coming, and from which lots?"
    ACCEPTANCE = "May this lot or wire pass?"
    PROCESS = "Is production steady, and do its readings foretell returns?"
    INSULATION = "How good is the insulation, and how long will the winding last?"
    DESIGN = "How reliable will this design be?"
    OTHER = "Other questions"


@dataclass(frozen=True)
class Example:
    """A worked example. `file` is a name in `qc_plugins/examples` or a path.

    `expect` holds entries of `values` that are known from elsewhere, good to 0.5%; `credit` says from where.
    `time_unit` is that of the file, if its headers state none.

    >>> example = Example("A small motor.", {"torque_nm": 3}, expect={"power_w": 450}, credit="P = torque × speed")
    """

    story: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    file: str | None = None
    expect: Mapping[str, Any] = field(default_factory=dict)
    credit: str = ""
    time_unit: str = ""

    @property
    def path(self) -> Path | None:
        return Path(__file__).with_name("examples") / self.file if self.file else None


@dataclass(frozen=True, kw_only=True)
class Method(Generic[S]):
    """`run(settings, table)` is a pure function; it raises `Refusal` where it has no trustworthy answer.

    `table` is None when the method takes no `data`, or when `data_optional` is set and none was given.
    Raise `version` whenever the same input would give another result. `description` says when to use the method.
    A column counts as used once `run` takes its values from the table. The result names a file's other columns.

    A method that can accept and reject can back an acceptance plan. `observed` names the settings that an inspection
    then fills with its running totals; without any, each entry of an inspection is a row of `data`.
    `observed_under(settings)` narrows them to those that a plan uses. `supplied` names the settings that an inspection
    of a lot fills in itself: `lot_size`, and `severity`, which makes the plan follow the switching rules.

    >>> class Shaft(Settings):
    ...     torque_nm: float
    >>> def run(settings, table):
    ...     return Result(summary=f"The shaft gives {150 * settings.torque_nm:g} W.")
    >>> power = Method(slug="power", version="1", title="Power", description="At 150 rad/s.", settings=Shaft, run=run)
    >>> power.analyze({"torque_nm": 3})["summary"]
    'The shaft gives 450 W.'
    """

    slug: str
    version: str
    title: str
    description: str
    settings: type[S]
    run: Callable[[S, Any], Result]
    data: DataKind | None = None
    data_optional: bool = False
    question: str = Question.OTHER
    verdicts: Sequence[str] = ()
    formula: str = ""
    example: Example | None = None
    observed: Sequence[str] = ()
    observed_under: Callable[[S], Sequence[str]] | None = None
    supplied: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9-]{0,63}", self.slug):
            raise ValueError(f"slug {self.slug!r} must be up to 64 lower-case letters, digits and hyphens")
        if not (isinstance(self.version, str) and 0 < len(self.version) <= 32):
            raise ValueError(f"the version of {self.slug} must be a text of up to 32 characters")
        if not (isinstance(self.settings, type) and issubclass(self.settings, Settings)):
            raise TypeError(f"the settings of {self.slug} must be a subclass of qc_plugins.Settings")
        fields = self.settings.model_fields
        if any(name not in fields or fields[name].is_required() for name in self.observed):
            raise ValueError(f"observed must list settings of {self.slug} that have a default")
        if any(
            name not in {"lot_size", "severity"} & set(fields) or fields[name].is_required() for name in self.supplied
        ):
            raise ValueError(f"supplied may list lot_size and severity, as settings of {self.slug} that have a default")

    @property
    def backs_plans(self) -> bool:
        return {"accept", "reject"} <= set(self.verdicts) and bool(self.observed or self.data)

    def analyze(self, settings: Mapping[str, Any] | None = None, table: Table | None = None) -> dict[str, Any]:
        """Validate, run, and return the JSON document that the command prints and the site stores."""
        parsed = self.settings.parse(settings or {})
        if table is not None and self.data is None:
            raise Refusal(f"{self.slug} works from its settings alone and takes no data")
        if table is None and self.data is not None and not self.data_optional:
            raise Refusal(f"{self.slug} needs data: a table of {self.data.title.lower()}")
        read: set[str] = set()
        result = self.run(parsed, None if table is None else table.watched(read))
        if not isinstance(result, Result):
            raise TypeError(f"{self.slug} returned a {type(result).__name__} in place of a Result")
        document = plain(result)
        if table is not None and self.data is not None:
            refuse_if_binding(self.slug, self.data, table, read)
            document["warnings"] = [*table.notes, *document["warnings"], *unused_note(table, read)]
        return {"method": self.slug, "version": self.version, "settings": parsed.model_dump(mode="json"), **document}

    def describe(self) -> dict[str, Any]:
        """The declaration as JSON."""
        return plain(
            {
                "method": self.slug,
                "version": self.version,
                "title": self.title,
                "question": str(self.question),
                "description": self.description,
                "verdicts": self.verdicts,
                "data": self.data
                and {"kind": self.data.name, "required": not self.data_optional, "columns": self.data.columns},
                "settings": self.settings.describe(),
            }
        )
