"""A result document, labelled and formatted once for text, HTML and PDF."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qc_plugins import Label
from qc_plugins.words import fixed, number, percent

Document = Mapping[str, Any]

# Only differences between these mean anything, and three digits would hide them.
_COMPARED_BY_DIFFERENCE = re.compile(r"(^|_)(log_likelihood|aicc?|bic)$")


@dataclass(frozen=True)
class ValueView:
    name: str
    title: str
    text: str
    bounds: str


@dataclass(frozen=True)
class TableView:
    """`rows` are the first of `total` rows; `numeric` says which columns to align right."""

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    total: int

    @property
    def left_out(self) -> int:
        return self.total - len(self.rows)


@dataclass(frozen=True)
class ResultView:
    """`bounds_title` is empty where no value has bounds."""

    summary: str
    verdict: str
    warnings: Sequence[str]
    values: Sequence[ValueView]
    bounds_title: str
    tables: Sequence[TableView]
    charts: Sequence[Mapping[str, Any]]

    @classmethod
    def of(cls, document: Document, *, max_rows: int | None = None) -> "ResultView":
        bounds = document.get("bounds", {})
        confidence = document.get("settings", {}).get("confidence")
        bounds_title = f"{percent(confidence)} bounds" if isinstance(confidence, float) else "Bounds"
        return cls(
            summary=document["summary"],
            verdict=document.get("verdict") or "",
            warnings=document.get("warnings", ()),
            values=[_value(document, name) for name in {**document.get("values", {}), **bounds}],
            bounds_title=bounds_title if bounds else "",
            tables=[_table(document, name, max_rows) for name, rows in document.get("tables", {}).items() if rows],
            charts=document.get("charts", ()),
        )


def label_of(document: Document, name: str, table: str = "") -> Label:
    """A column's label is looked up as `table.column` first."""
    labels = document.get("labels", {})
    found = (labels.get(f"{table}.{name}") if table else None) or labels.get(name)
    if not found:
        return Label(name[:1].upper() + name[1:].replace("_", " "))
    return Label(found["title"], found.get("unit", ""), found.get("percent", False))


def heading(label: Label) -> str:
    return f"{label.title} ({label.unit})" if label.unit else label.title


def columns_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _shown(value: Any, name: str, label: Label) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_shown(item, key, label)}" for key, item in value.items())
    if isinstance(value, Sequence):
        return ", ".join(_shown(item, name, label) for item in value)
    if label.percent:
        return percent(value)
    return fixed(value, 2) if _COMPARED_BY_DIFFERENCE.search(name) else number(value)


def _value(document: Document, name: str) -> ValueView:
    label = label_of(document, name)
    unit = f" {label.unit}" if label.unit else ""
    value = document.get("values", {}).get(name)
    text = _shown(value, name, label) + (unit if _is_number(value) else "")
    if value is None and name in document.get("values", {}):
        text = "undefined"
    match document.get("bounds", {}).get(name):
        case None:
            bounds = ""
        case (None, None):
            bounds = "not bounded"
        case (low, None):
            bounds = f"{_shown(low, name, label)}{unit} or more"
        case (None, high):
            bounds = f"up to {_shown(high, name, label)}{unit}"
        case (low, high):
            bounds = f"{_shown(low, name, label)} to {_shown(high, name, label)}{unit}"
    return ValueView(name, label.title, text, bounds)


def _table(document: Document, name: str, max_rows: int | None) -> TableView:
    rows = document["tables"][name]
    shown = rows[:max_rows]
    labels = {column: label_of(document, column, name) for column in columns_of(shown)}
    return TableView(
        name=name,
        title=label_of(document, name).title,
        header=[heading(label) for label in labels.values()],
        rows=[[_shown(row.get(column), column, label) for column, label in labels.items()] for row in shown],
        numeric=[any(_is_number(row.get(column)) for row in shown) for column in labels],
        total=len(rows),
    )
