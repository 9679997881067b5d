import json

import numpy as np
import pytest
from scipy import stats

from qc_plugins.kinds.life import LIFE
from qc_plugins.life.charts import life_charts
from qc_plugins.life.sample import Sample
from qc_plugins.methods.weibull import WEIBULL
from reliability_core import DISTRIBUTIONS, fit
from tests.plugins.life.published import table


def test_exact_failures_are_plotted_halfway_up_their_steps():
    points = WEIBULL.analyze({}, table([1, 2, 4, 8]))["charts"][0]["series"][-1]
    assert points["y"] == pytest.approx(np.log(-np.log(1 - np.array([1, 3, 5, 7]) / 8)))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_gets_charts_whose_band_holds_the_line(name, design_iii):
    sample = Sample.of(design_iii)
    fitted = fit(name, sample.data)
    band, line, _ = life_charts(sample, fitted, fitted.bounds(), 0.9)[1].series
    assert (np.diff([band.low, line.y, band.high], axis=0) >= 0).all()


def test_results_stay_light_with_many_overlapping_intervals():
    rng = np.random.default_rng(1)
    life = 50 * rng.weibull(1.5, 20_000)
    data = LIFE.table({"time_from": life * rng.uniform(0.9, 1, life.size), "time_to": life + rng.random(life.size)})
    result = WEIBULL.analyze({}, data)
    assert len(json.dumps(result)) < 60_000
    points = result["charts"][1]["series"][-1]
    assert points["y"] == pytest.approx(stats.weibull_min(1.5, scale=50).sf(points["x"]), abs=0.03)
