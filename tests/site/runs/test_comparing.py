import html
import json
import re

import pytest
from pytest_django.asserts import assertContains, assertNotContains
from scipy import stats

from qc_plugins import default_registry
from qc_site.analysis.queue import run_pending, submit
from tests.factories import days_ago, lives, make_lot, make_motor_type, make_return, make_shipment


def figures(page):
    found = re.findall(r'data-name="([^"]*)" data-figure="([^"]*)"', page.text)
    return {name: json.loads(html.unescape(figure)) for name, figure in found}


@pytest.fixture
def reader(client_as):
    return client_as("service")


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
