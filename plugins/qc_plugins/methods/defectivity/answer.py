"""What the questions that were asked add up to."""

from dataclasses import dataclass, field
from typing import Any

from qc_plugins import Chart


@dataclass
class Answer:
    """`clauses` are joined into the summary."""

    clauses: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
