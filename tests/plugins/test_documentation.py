"""The docstrings of `qc_plugins`, and the method on life data in docs/plugins.md."""

import doctest
import math
from dataclasses import fields
from typing import get_args

import pytest

import qc_plugins
from qc_plugins import LIFE, Axis, Column, Method, Series
from qc_plugins.tables import ColumnType
from tests.plugin_apps.packages import files_in
from tests.plugins.outside import installed
from tests.processes import ROOT


@pytest.mark.parametrize("name", sorted(set(qc_plugins.__all__) - {"Refusal"}))  # that one is reliability_core's
def test_every_public_name_has_an_example_that_runs(name):
    names = {public: getattr(qc_plugins, public) for public in qc_plugins.__all__}
    test = doctest.DocTestParser().get_doctest(names[name].__doc__, {**names, "__name__": __name__}, name, None, None)
    failed, tried = doctest.DocTestRunner(verbose=False).run(test)
    assert (failed, tried > 0) == (0, True)


def test_the_manual_names_every_argument_and_column_type():
    page = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    names = [*(field.name for kind in (Axis, Column, Method, Series) for field in fields(kind)), *get_args(ColumnType)]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_the_manuals_life_method_takes_intervals(tmp_path):
    """30 of 100 fail by age 10 and the others last that long, so the likelihood is greatest at R(10) = 0.7."""
    rows = {"time": [None, 10, 0], "time_from": [0, None, None], "time_to": [10, None, None]}
    table = LIFE.table({**rows, "status": ["failed", "suspended", "failed"], "count": [30, 70, 2]})
    with installed(tmp_path, {"acme_survival": files_in("plugins.md")["acme_survival.py"]}) as registry:
        result = registry.get("survival").analyze({"age": 20}, table)
    assert math.isclose(result["values"]["surviving"], 0.7**2, rel_tol=1e-6)
    assert (result["values"]["dead_on_arrival"], len(result["warnings"])) == (2, 1)
