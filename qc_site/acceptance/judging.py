"""How entries reach a method. This follows from the method's declaration alone; docs/plugins.md has the convention."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

from qc_plugins import Column, DataKind, InputError, Method, Problem, Refusal, Table, default_registry
from qc_plugins.words import suggestion
from qc_site.acceptance.models import Inspection, PlanVersion
from qc_site.analysis.impatient import NoAnswer, answer_of, with_limited_check
from qc_site.analysis.models import storable
from qc_site.render.view import heading, label_of

Values = dict[str, Any]
Document = dict[str, Any]


def analyze(method: Method[Any], settings: Mapping[str, Any], table: Table | None = None) -> Document:
    return answer_of(f"the method {method.slug}", lambda: method.analyze(settings, table), author=method.run)


def undecided(method: Method[Any], summary: str) -> Document:
    """A result for results that the method cannot judge yet."""
    empty: Document = {"settings": {}, "values": {}, "bounds": {}, "tables": {}, "charts": [], "warnings": []}
    return {"method": method.slug, "version": method.version, "summary": summary, "verdict": "continue", **empty}


@dataclass(frozen=True)
class Judge:
    """`supplied` holds the settings that come from the lot."""

    version: PlanVersion
    method: Method[Any]
    supplied: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, version: PlanVersion) -> "Judge":
        if not version.installed:
            raise Refusal(f"plan {version} needs the method {version.method}, which is not installed")
        return cls(version, default_registry().get(version.method))

    @property
    def settings(self) -> Values:
        return {**self.version.settings, **self.supplied}

    @cached_property
    def observed(self) -> Sequence[str]:
        method, settings = self.method, self.version.settings
        if (narrow := method.observed_under) is None:
            return method.observed
        what = f"the method {method.slug}"
        return answer_of(what, lambda: tuple(narrow(method.settings.parse(settings))), author=method.run)

    @property
    def counts_units(self) -> bool:
        """Whether it judges units that pass or fail, and not running hours or lengths."""
        unit = label_of(self.version.design or {}, "tested").unit
        return {"tested", "failures"} <= set(self.observed) and not unit and not self.settings.get("continuous")

    def design(self) -> Document | None:
        """What the plan says before any result, for this lot."""
        return analyze(self.method, self.settings) if self.supplied else self.version.design

    @property
    def entry_kind(self) -> DataKind:
        """What one entry holds."""
        if self.method.data and not self.observed:
            return self.method.data
        known = {info.name: info for info in self.method.settings.describe()}
        columns = [
            Column(name, "integer" if known[name].type == "integer" else "number", required=True, minimum=0)
            for name in self.observed
        ]
        return DataKind("entry", "Entry", tuple(columns))

    def cleaned(self, given: Mapping[str, Any]) -> Values:
        """An entry's values as they are stored, or an `InputError`."""
        kind = self.entry_kind
        names = [column.name for column in kind.columns]
        problems = [Problem(f"there is no such value; {suggestion(n, names)}", n) for n in given if n not in names]
        for name, value in given.items():
            if isinstance(value, bool | list | dict) or (isinstance(value, str) and storable(value, 500) != value):
                problems.append(Problem("give a number or a short text", name))
        if problems:
            raise InputError(problems)
        table = self._table(kind, {name: [None if given.get(name) == "" else given.get(name)] for name in names})
        cells = {name: table.as_json()["columns"][name][0] for name in names}
        values = {n: int(v) if isinstance(v, float) and v.is_integer() else v for n, v in cells.items()}
        values = {name: value for name, value in values.items() if value not in (None, "")}
        if not values or (self.observed and not any(values.values())):
            raise Refusal("this entry is empty: nothing was tested")
        if self.observed:  # running totals would hide an entry that is impossible in itself
            analyze(self.method, {**self.settings, **values})
        return values

    def judge(self, entries: Sequence[Values], *, undecided_up_to: int = 0) -> Document | None:
        """The result at the first entry that decides, or else after the last. None without entries."""
        result = None
        first = len(entries) if self._takes_path and entries else undecided_up_to + 1
        for used in range(first, len(entries) + 1):
            result = self._judge(entries[:used])
            if result["verdict"] != "continue":
                if used < len(entries):
                    result["warnings"].append("The first verdict stands: the entries made after it are not used.")
                break
        if result and self.method.version != self.version.method_version:
            result["warnings"].append(
                f"The plan was designed with version {self.version.method_version} of {self.method.slug}, and these "
                f"results were judged by version {self.method.version}."
            )
        return result

    @property
    def _takes_path(self) -> bool:
        data = self.method.data
        return bool(data and self.observed and all(map(data.column, self.observed)))

    def _judge(self, entries: Sequence[Values]) -> Document:
        method, settings = self.method, self.settings
        # Rounded, or ten entries of 0.1 h would fall short of one hour.
        totals = {name: [round(t, 9) for t in accumulate(e[name] for e in entries)] for name in self.observed}
        if method.data and self._takes_path:
            result = analyze(method, settings, self._table(method.data, totals))
        elif self.observed:
            result = analyze(method, {**settings, **{name: path[-1] for name, path in totals.items()}})
        else:
            names = dict.fromkeys(name for entry in entries for name in entry)
            table = self._table(self.entry_kind, {name: [entry.get(name) for entry in entries] for name in names})
            try:
                result = analyze(method, settings, table)
            except Refusal as refusal:
                if isinstance(refusal, InputError | NoAnswer):
                    raise
                result = undecided(method, f"No verdict yet: {refusal}")
        if result["verdict"] not in Inspection.Verdict.values:
            result["verdict"] = "continue"
        return result

    @staticmethod
    def _table(kind: DataKind, columns: Mapping[str, Sequence[Any]]) -> Table:
        try:
            return with_limited_check(kind).table(columns)
        except InputError as error:
            raise InputError(Problem(problem.cause, problem.column) for problem in error.problems) from None


def title_of(version: PlanVersion, name: str) -> str:
    """The heading of one of an entry's values."""
    return heading(label_of(version.design or {}, name))


def counted_units(result: Document | None) -> int:
    """How many units a result says were tested; 0 where it counts none, as for running hours."""
    tested = result["values"].get("tested") if result else None
    return tested if isinstance(tested, int) else 0
