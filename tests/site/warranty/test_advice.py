import re
from dataclasses import replace

import pytest
from pytest_django.asserts import assertContains, assertNotContains
from scipy import stats

from qc_plugins import default_registry
from qc_plugins.life.warranty import ESTIMATED_AGES
from qc_site.analysis.queue import run_pending
from qc_site.warranty.advice import Advice, better_model
from tests.factories import lives, make_fleet, make_return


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


def test_the_panel_speaks_only_from_current_results(client_as):
    reader = client_as("service")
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


def test_estimated_ages_name_no_model_and_only_a_trend_that_the_widened_bounds_show():
    def analyze(slug, distribution, **settings):
        table = replace(lives(distribution, 200), notes=(f"{ESTIMATED_AGES} 200 of 200 returns.",))
        return default_registry().get(slug).analyze(settings, table)

    assert better_model(analyze("best-fit", stats.lognorm(1), tests=False)) == ""
    fits = (analyze("weibull", stats.weibull_min(2), shape_uncertainty=spread) for spread in (0, 0.1, 1))
    assert [Advice.of(fit).trend for fit in fits] == ["unclear", "rises", "unclear"]
