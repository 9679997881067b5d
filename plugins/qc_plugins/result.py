"""What a method returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qc_plugins.charts import Chart


@dataclass(frozen=True)
class Label:
    """How to show a value, a table or a table's column. With `percent`, a fraction is shown as a percentage.

    >>> labels = {"widest": Label("Widest gap", "mm"), "too_wide": Label("Too wide", percent=True)}
    """

    title: str
    unit: str = ""
    percent: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """`summary` is the answer in one plain sentence. `bounds` and `labels` are keyed by the names in `values`.

    Counts are `int`. An infinite or undefined number is `inf` or `nan` here and `null` in JSON.

    >>> result = Result(summary="The mean gap is 0.5 mm.", values={"gap": 0.5}, bounds={"gap": (0.4, 0.6)})
    """

    summary: str
    values: Mapping[str, Any] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    tables: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    verdict: str | None = None
    warnings: Sequence[str] = ()
    labels: Mapping[str, Label] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """A slip here would otherwise surface on some later page, far from the plugin that made it."""
        if not isinstance(self.summary, str) or not isinstance(self.verdict, str | None):
            raise TypeError("summary and verdict must be text")
        if isinstance(self.warnings, str):
            raise TypeError("warnings must be a list of sentences")
        if any(len(pair) != 2 for pair in self.bounds.values()):
            raise TypeError("each entry of bounds must be a pair (low, high)")
        if not all(isinstance(row, Mapping) for rows in self.tables.values() for row in rows):
            raise TypeError("each table must be a list of rows, and each row a mapping")
        if not all(isinstance(chart, Chart) for chart in self.charts):
            raise TypeError("each chart must be a Chart")
        if not all(isinstance(label, Label) for label in self.labels.values()):
            raise TypeError("each label must be a Label")
