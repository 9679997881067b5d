"""Shipments and returns in operating hours, and with their dates."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from pydantic import Field

from qc_plugins import Method, Question, Refusal
from qc_plugins.kinds.history import HISTORY
from qc_plugins.kinds.life import LIFE
from qc_site.analysis.sources import Loaded, Source, register_source
from qc_site.field.forecasts import end_of_last_month, history
from qc_site.field.histories import REPEAT_FAILURES
from qc_site.field.sources import FIELD, FieldParameters, selected
from qc_site.warranty.hours import hours_table


class HistoryParameters(FieldParameters):
    as_of: date | None = Field(None, title="As of", description="The last day to use. Empty: the end of last month.")


def _by_calendar(method: Method[Any]) -> bool:
    return method.question == Question.WARRANTY or method.slug == REPEAT_FAILURES


class HoursSource(Source):
    def suits(self, method: Method[Any]) -> bool:
        """Warranties run by the calendar, and survivors' hours are estimated for the type, not for each lot."""
        return super().suits(method) and not _by_calendar(method)

    def read(self, method: Method[Any], parameters: Mapping[str, Any]) -> Loaded:
        if _by_calendar(method):
            raise Refusal(f"{method.slug} goes by the calendar, not by operating hours; use the source {FIELD.name}")
        return super().read(method, parameters)


def _hours(given: FieldParameters) -> Loaded:
    selection, label = selected(given)
    table, under_warranty = hours_table(selection)
    defaults = {"mission_time": under_warranty}
    return Loaded(table, f"{label}, by operating hours", defaults, selection.motor_type, selection.as_of)


def _history(given: HistoryParameters) -> Loaded:
    selection, label = selected(given)
    selection = replace(selection, as_of=given.as_of or end_of_last_month(selection.as_of))
    table, defaults = history(selection)
    return Loaded(table, label, defaults, selection.motor_type, selection.as_of)


FIELD_HOURS = register_source(
    HoursSource(
        "field-hours", "Shipments and returns, in operating hours", LIFE, FieldParameters, _hours, FIELD.choices
    )
)
FIELD_HISTORY = register_source(
    Source("field-history", "Shipments and returns", HISTORY, HistoryParameters, _history, FIELD.choices)
)
