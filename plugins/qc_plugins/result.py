"""What a method returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qc_plugins.charts import Chart


@dataclass(frozen=True)
class Label:
    """How to show a value, a table or a table's column. With `percent`, a fraction is shown as a percentage."""

    title: str
    unit: str = ""
    percent: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """`summary` is the answer in one plain sentence. `bounds` and `labels` are keyed by the names in `values`.

    Counts are `int`. An infinite or undefined number is `inf` or `nan` here and `null` in JSON.
    """

    summary: str
    values: Mapping[str, Any] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    tables: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    verdict: str | None = None
    warnings: Sequence[str] = ()
    labels: Mapping[str, Label] = field(default_factory=dict)
