"""What there is to say about a stored run, for its page, its exports and the API."""

import math
from typing import Any

from django.utils import timezone

from qc_plugins import Table, default_registry
from qc_plugins.plain import plain
from qc_plugins.words import counted
from qc_site.analysis.models import AnalysisRun
from qc_site.render.declaration import setting_text

_ROUNDING = 1e-9  # processors and library builds differ in the last digits


def facts_of(run: AnalysisRun) -> dict[str, str]:
    data = "None: settings alone" if run.can_rerun else "Not read"
    facts = {
        "Run": str(run.pk),
        "Method": f"{run.method}, version {run.method_version}" if run.method_version else run.method,
        "Subject": run.subject,
        "Records as of": run.as_of.isoformat() if run.as_of else "",
        "Started by": str(run.requested_by or ("Automatic" if run.standing else "")),
        "Started at": f"{timezone.localtime(run.created_at):%Y-%m-%d %H:%M %Z}",
        "Repeats run": str(run.rerun_of_id or ""),
        "Data": counted(run.input.rows, "row") if run.input else data,
        "SHA-256 of the data": run.input_id or "",
    }
    return {label: text for label, text in facts.items() if text}


def settings_of(run: AnalysisRun) -> list[tuple[str, str]]:
    """Those that have a value, by their titles, with the defaults where the result records them."""
    registry = default_registry()
    known = registry.get(run.method).settings.describe() if run.method in registry else []
    titles = {info.name: info.title for info in known}
    settings = run.result["settings"] if run.result else run.settings
    return [(titles.get(name, name), setting_text(value)) for name, value in settings.items() if value is not None]


def data_of(run: AnalysisRun, table: Table) -> dict[str, list[Any]]:
    """The input by column, under headers that carry the unit of time, so that the reader takes it back alike."""
    registry = default_registry()
    kind = registry.get(run.method).data if run.method in registry else None
    timed = {column.name for column in kind.columns if column.unit == "time"} if kind and table.time_unit else set()
    return {
        f"{name} ({table.time_unit})" if name in timed else name: [_whole(value) for value in plain(values)]
        for name, values in table.columns.items()
    }


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def same_result(run: AnalysisRun) -> bool | None:
    """Whether a rerun came to what the run it repeats did; None where there is nothing to compare."""
    first = run.rerun_of
    if first is None or run.standing or not (run.ended and first.ended) or run.crashed or first.crashed:
        return None
    if run.result is None or first.result is None:
        return run.error == first.error
    # A newer version may have more settings and still give the same answer.
    compared = (run.result.keys() | first.result.keys()) - {"version", "settings"}
    return all(_agree(run.result.get(part), first.result.get(part)) for part in compared)


def _agree(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_agree(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_agree, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_ROUNDING)
    return one == other
