"""What holds for every life method, whatever the data."""

from functools import partial

import numpy as np
import pytest

from qc_plugins import Question, default_registry
from qc_plugins.kinds.life import LIFE
from reliability_core import DISTRIBUTIONS
from tests.plugins.life.samples import analyze, bench, field

AT = {"mission_time": 365}
COMPLETE = partial(bench, complete=True)


def repaired(seed):
    columns = field(3 * seed, rows=60)
    ends = {"time": 1000.0, "status": "suspended", "count": 1}
    failed = (columns["status"] == "failed") & (columns["time"] > 0)
    rows = {name: np.append(columns[name][failed], [end] * 12) for name, end in ends.items()}
    return rows | {"serial": np.append(np.arange(failed.sum()) % 7, np.arange(12)) + 1}


CASES = {
    "weibull": ("weibull", AT, field),
    "fisher": ("weibull", {**AT, "bounds": "fisher"}, field),
    "known shape": ("weibull", {**AT, "shape": 2}, field),
    "bias correction": ("weibull", {**AT, "bias_correction": True}, bench),
    "y on x": ("weibull", {**AT, "estimator": "rank-regression"}, bench),
    "x on y, intervals": (
        "weibull",
        {**AT, "estimator": "rank-regression", "regression": "x-on-y"},
        lambda seed: field(6 * seed + 2),
    ),
    "quantiles": ("weibull", {**AT, "estimator": "quantiles"}, bench),
    "moments": ("weibull", {**AT, "estimator": "moments"}, COMPLETE),
    "threshold": ("weibull", {**AT, "threshold": True}, bench),
    "subpopulation": ("weibull", {**AT, "subpopulation": True}, field),
    "best-fit": ("best-fit", AT, field),
    **{name: ("best-fit", {**AT, "distribution": name, "tests": False}, field) for name in ("normal", "gumbel-max")},
    "wear-out": ("wear-out", AT, bench),
    "no wear": ("wear-out", AT, field),
    "vector-moments": ("vector-moments", AT, COMPLETE),
    "barlow-campo": ("barlow-campo", {}, field),
    "life-table": ("life-table", AT, field),
    "failure-modes": ("failure-modes", AT, field),
    "compare-groups": ("compare-groups", {}, field),
    "repeat-failures": ("repeat-failures", AT, repaired),
}
CURVES = [case for case, (slug, *_) in CASES.items() if slug in ("weibull", "best-fit", "wear-out", "vector-moments")]
TIMES = {"total_time", "mttf", "scale", "time", "time_from", "time_to", "b10", "median_life", "mean_life", "threshold"}
TIMES |= {"mean", "sd", "location", "spread", "step", "wear_mean", "wear_sd", "wear_onset"}
RATES = {"failure_rate", "free", "optimised"}
FACTOR = 0.0137


def numbers(result, *, unit=None):
    """Every value, bound and cell by name. With `unit`, times are in it, and what it only shifts is left out."""
    found = {name: [value, *result["bounds"].get(name, ())] for name, value in result["values"].items()}
    for row in (row for name, rows in result["tables"].items() if not unit or name != "intervals" for row in rows):
        for name, cell in row.items():
            found.setdefault(name, []).append(cell)
    if unit:
        shifted = {"mu", "aicc", "parameters", *(name for name in found if name.endswith("log_likelihood"))}
        factors = dict.fromkeys(TIMES, 1 / unit) | dict.fromkeys(RATES, unit)
        found = {
            name: [cell * factors[name] if cell and name in factors else cell for cell in cells]
            for name, cells in found.items()
            if name not in shifted
        }
    return {(name, n): cell for name, cells in found.items() for n, cell in enumerate(cells)}


def about(found):
    return {key: pytest.approx(v, rel=2e-4, abs=1e-9) if isinstance(v, float) else v for key, v in found.items()}


def test_no_life_method_is_left_out():
    asked = (Question.LIFE, Question.PATTERN, Question.MODEL, Question.CAUSES)
    methods = {m.slug for m in default_registry() if m.question in asked and m.data and m.data.name == LIFE.name}
    assert methods <= {slug for slug, _, _ in CASES.values()}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", CASES)
def test_the_answer_does_not_depend_on_row_order_counts_or_the_unit_of_time(case, seed):
    slug, settings, make = CASES[case]
    columns = make(seed)
    first = analyze(slug, columns, **settings)
    expected = about(numbers(first))

    order = np.random.default_rng(seed).permutation(columns["count"].size)
    assert numbers(analyze(slug, {name: cells[order] for name, cells in columns.items()}, **settings)) == expected

    repeated = {name: np.repeat(cells, columns["count"]) for name, cells in columns.items() if name != "count"}
    assert numbers(analyze(slug, repeated, **settings)) == expected

    columns, settings = (
        {name: value * FACTOR if "time" in name else value for name, value in given.items()}
        for given in (columns, settings)
    )
    assert numbers(analyze(slug, columns, **settings), unit=FACTOR) == about(numbers(first, unit=1))


@pytest.mark.parametrize("seed", range(3, 6))
@pytest.mark.parametrize("case", CURVES)
def test_a_fitted_reliability_never_rises_and_stays_within_0_and_1(case, seed):
    slug, settings, make = CASES[case]
    result = analyze(slug, make(seed), **settings)
    chart = next(chart for chart in result["charts"] if chart["name"] == "reliability")
    for series in chart["series"]:
        for curve in filter(None, (series["y"], series["low"], series["high"])):
            assert np.diff([1, *curve, 0]).max() <= 1e-9, series["name"]
    assert 0 <= result["values"]["reliability"] <= 1
    for name, (lower, upper) in result["bounds"].items():
        if (value := result["values"][name]) is not None:
            assert lower <= value <= (np.inf if upper is None else upper), name


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_takes_every_censoring_and_has_its_own_paper(name):
    result = analyze("best-fit", field(5), distribution=name, tests=False)
    family, paper = DISTRIBUTIONS[name], next(chart for chart in result["charts"] if chart["name"] == "probability")
    assert {family.location_name, "b10", "mean_life"} <= set(result["bounds"])
    assert paper["x"]["scale"] == ("log" if family.logarithmic else "linear")
    band, line, _ = paper["series"]
    assert band["kind"] == "band"
    slopes = np.diff(line["y"]) / np.diff(family.paper_x(line["x"]))
    assert slopes == pytest.approx(slopes[0], rel=1e-2)
