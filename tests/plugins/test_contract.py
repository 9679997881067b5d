import json
import math
from typing import Literal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import model_validator

from qc_plugins import Column, Confidence, DataKind, InputError, Method, Refusal, Result, Series, Settings
from qc_plugins.words import number, percent


class Options(Settings):
    confidence: Confidence = 0.9
    limit: float | None = None
    order: Literal[1, 2] = 1
    robust: bool = False
    times: list[float] = []
    groups: dict[str, int] = {}

    @model_validator(mode="after")
    def _limit_for_robust(self):
        if self.robust and self.limit is None:
            raise ValueError("robust needs limit")
        return self


KIND = DataKind(
    "parts",
    "Parts",
    (
        Column("size", required=True, minimum=0),
        Column("count", "integer", default=1),
        Column("state", "choice", choices={"good": ("ok",), "bad": ()}),
    ),
)


def method(run, **more):
    return Method(slug="m", version="1", title="M", description="", settings=Options, run=run, **more)


def test_typed_text_and_json_values_give_the_same_settings():
    typed = {"limit": " 2.5", "order": "2", "robust": "yes", "times": "1, 2e3", "groups": '{"a": 1}', "confidence": ""}
    values = {"limit": 2.5, "order": 2, "robust": True, "times": [1, 2000], "groups": {"a": 1}}
    assert Options.parse(typed) == Options.parse(values) == Options(**values)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"confidense": 0.9}, "did you mean confidence"),
        ({"confidence": "90"}, "setting confidence: should be less than"),
        ({"limit": "nan"}, "setting limit: should be a finite"),
        ({"limit": math.inf}, "setting limit: should be a finite"),
        ({"limit": True}, "setting limit: should be a number"),
        ({"times": "1, x"}, "setting times: at 1"),
        ({"groups": "{"}, "setting groups: this is not JSON"),
        ({"robust": True}, "robust needs limit"),
    ],
)
def test_bad_settings_are_refused_by_name(values, message):
    with pytest.raises(Refusal, match=message):
        Options.parse(values)


def test_settings_describe_their_types():
    types = [info.type for info in Options.describe()]
    assert types == ["number", "number", "choice", "boolean", "list", "json"]


def test_a_table_reports_every_fault_with_line_and_column():
    columns = {"size": [-1, "x", None, 1], "count": [1, 1, 1, 1.5], "state": ["ok", "so-so", "bad", None]}
    with pytest.raises(InputError) as caught:
        KIND.table(columns, lines=[2, 3, 5, 6], source="parts.csv")
    places = [(problem.line, problem.column) for problem in caught.value.problems]
    assert places == [(2, "size"), (3, "size"), (3, "state"), (5, "size"), (6, "count")]
    assert str(caught.value).startswith("parts.csv: line 2, column size: -1 is below 0")


def test_a_table_survives_storage():
    table = KIND.table({"size": [1.5, 2], "state": ["OK", None], "lot": ["007", None]}, time_unit="h", notes=["n"])
    stored = json.loads(json.dumps(table.as_json(), allow_nan=False))
    assert stored["columns"] == {"size": [1.5, 2], "count": [1, 1], "state": ["good", ""], "lot": ["007", ""]}
    assert KIND.table(**stored).as_json() == stored


def test_the_document_is_strict_json_and_carries_the_notes_of_the_table():
    result = Result(summary="s", values={"a": np.float32(0.5), "b": np.inf, "n": np.int64(3)}, warnings=["own"])
    document = method(lambda *_: result, data=KIND).analyze({}, KIND.table({"size": [1]}, notes=["read"]))
    assert json.loads(json.dumps(document, allow_nan=False))["values"] == {"a": 0.5, "b": None, "n": 3}
    assert document["warnings"] == ["read", "own"]


def test_data_is_refused_where_it_is_missing_or_unwanted():
    with pytest.raises(Refusal, match="needs data"):
        method(print, data=KIND).analyze()
    with pytest.raises(Refusal, match="takes no data"):
        method(print).analyze({}, KIND.table({"size": [1]}))


@pytest.mark.parametrize(
    "slip",
    [{"warnings": "one"}, {"bounds": {"a": (1,)}}, {"tables": {"t": {"a": [1]}}}, {"charts": [{}]}, {"verdict": True}],
)
def test_a_misshapen_result_fails_in_the_plugin(slip):
    with pytest.raises(TypeError):
        Result(summary="s", **slip)


def test_a_series_needs_parts_of_equal_length():
    with pytest.raises(ValueError, match="2 values of x and 0 of high"):
        Series("band", "b", [1, 2], low=[1, 2])


@pytest.mark.parametrize(
    ("value", "text"),
    [(495.327, "495"), (12345.6, "12,300"), (np.int64(12345), "12,345"), (-0.0, "0"), (2e-7, "2e-07")],
)
def test_numbers_have_three_digits_and_counts_all(value, text):
    assert number(value) == text


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(1e-12, 1 - 1e-12))
def test_a_real_risk_never_rounds_to_none(fraction):
    shown = float(percent(fraction).removesuffix("%"))
    assert 0 < shown < 100
    assert shown == pytest.approx(100 * fraction, rel=0.0051)
