import html
import json
import re

import pytest
from pytest_django.asserts import assertContains, assertNotContains
from scipy import stats

from qc_plugins import default_registry
from qc_plugins.kinds.life import LIFE
from qc_site.analysis.queue import run_pending, submit
from qc_site.guidance.advice import Advice, better_model
from tests.factories import days_ago, make_fleet, make_lot, make_motor_type, make_return, make_shipment


def lives(distribution, size, unit=""):
    return LIFE.table({"time": distribution.ppf([(n + 0.5) / size for n in range(size)])}, time_unit=unit)


def figures(page):
    found = re.findall(r'data-name="([^"]*)" data-figure="([^"]*)"', page.text)
    return {name: json.loads(html.unescape(figure)) for name, figure in found}


@pytest.fixture
def reader(client_as):
    return client_as("service")


@pytest.mark.parametrize(
    ("shape", "failures", "trend", "words"),
    [
        (0.6, 50, "falls", "screening or a run-in"),
        (1, 200, "holds", "Neither screening nor planned replacement"),
        (3, 50, "rises", "Consider planned replacement"),
        (1.2, 300, "rises", "only where a failure costs far more"),
        (1.3, 4, "unclear", "justify neither"),
        (1, 8, "unclear", "justify neither"),
    ],
)
def test_the_bounds_on_the_shape_decide_the_advice(shape, failures, trend, words):
    advice = Advice.of(default_registry().get("weibull").analyze({}, lives(stats.weibull_min(shape), failures)))
    assert advice.trend == trend
    assert words in advice.suggestion


def test_only_a_clearly_better_model_is_named():
    def said(distribution, size):
        return better_model(default_registry().get("best-fit").analyze({"tests": False}, lives(distribution, size)))

    assert "lognormal distribution fits clearly better" in said(stats.lognorm(1), 200)
    assert said(stats.lognorm(1), 10) == said(stats.expon(), 200) == ""


def test_a_defective_share_is_named_when_it_beats_every_distribution():
    method = default_registry().get("best-fit")
    columns = {"time": [4, 7, 9, 12, 200], "status": [*"ffffs"], "count": [5, 10, 10, 5, 270]}
    assert "only 10% of the motors" in better_model(method.analyze({"tests": False}, method.data.table(columns)))


def test_the_panel_speaks_only_from_current_results(reader):
    motor_type = make_fleet()
    assertNotContains(reader.get(motor_type.get_absolute_url()), "data-trend")
    run_pending()
    page = reader.get(motor_type.get_absolute_url())
    assertContains(page, 'data-trend="unclear"')
    assertContains(page, "other distribution")
    address = re.search(r'hx-get="(/advice/[^"]*)"', page.text)[1]
    assert reader.get(address).status_code == 204
    make_return(serial="S050")
    assertNotContains(reader.get(address), "data-trend")
    run_pending()
    assertContains(reader.get(address), "from 9 failures")


@pytest.fixture
def designs(db):
    for revision, failures in (("A", 30), ("B", 4)):
        code = f"P<b>-{revision}"
        make_motor_type(code, revision=revision)
        make_lot(revision, code)
        make_shipment(revision)
        for n in range(failures):
            make_return(lot=revision, failed_on=days_ago(390 - 380 * n // failures))
    run_pending()


def test_revisions_of_a_design_are_offered_and_overlaid(reader, designs):
    link = re.search(r'href="([^"]*)">Compare the 2 P&lt;b&gt; designs', reader.get("/compare/").text)[1]
    page = reader.get(html.unescape(link))
    assertContains(page, "P&lt;b&gt;-B is the most reliable")
    assertNotContains(page, "P<b>")
    traces = figures(page)["reliability"]["data"]
    assert len({trace["line"]["color"] for trace in traces if trace["showlegend"]}) == 2
    assert len([trace for trace in traces if trace.get("fill")]) == 2

    make_return(lot="B")
    stale = reader.get(html.unescape(link))
    assertContains(stale, "is being computed")
    assert not figures(stale)
    poll = "/compare/" + html.unescape(re.search(r'hx-get="(\?[^"]*)"', stale.text)[1])
    assert reader.get(poll).status_code == 204
    run_pending()
    assert reader.get(poll).headers["HX-Refresh"] == "true"


def compared(reader, *jobs):
    runs = [submit(default_registry().get(slug), settings, table=table) for slug, settings, table in jobs]
    run_pending()
    return reader.get("/compare/", {"run": [run.pk for run in runs]})


def test_runs_of_different_methods_share_the_charts_they_have_in_common(reader):
    table = lives(stats.weibull_min(2), 20, "hours")
    lognormal = {"distribution": "lognormal", "tests": False, "mission_time": 1}
    page = compared(
        reader, ("weibull", {"mission_time": 2}, table), ("life-table", {}, table), ("best-fit", lognormal, table)
    )
    assert list(figures(page)) == ["reliability", "hazard"]
    assertContains(page, "Setting mission_time")
    assertNotContains(page, "result-summary")


@pytest.mark.parametrize(("unit", "words"), [("months", "is in months"), ("", "is in no stated unit")])
def test_mixed_units_of_time_are_refused(reader, unit, words):
    page = compared(reader, *(("weibull", {}, lives(stats.expon(), 9, each)) for each in ("hours", unit)))
    assertContains(page, words, status_code=400)
    assert not figures(page)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("run=7", "There is no run 7"),
        (f"run={'9' * 30}", "There is no run 999"),
        ("motor_type=M9", "There is no motor type M9"),
        ("&".join(f"run={n}" for n in range(8)), "at most 7"),
    ],
)
def test_a_bad_choice_is_explained(reader, query, words):
    assertContains(reader.get(f"/compare/?{query}"), words, status_code=400)


def test_an_empty_site_says_how_to_get_something_to_compare(reader):
    assertContains(reader.get("/compare/"), "There is nothing to compare yet")
