import math

import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal
from tests.plugins.insulation.samples import AGEING, analyze, drawn, example, ovens
from tests.plugins.life.samples import warned


def test_the_means_estimator_is_a_straight_line_through_the_logs():
    table = example("twisted_pairs_ageing")
    times = np.unique(table["hours"])
    groups = [np.array(table["breakdown_kv"])[table["hours"] == time] for time in times]
    values = analyze(AGEING, table, estimator="means")["values"]
    assert values["ageing_rate"] == pytest.approx(-stats.linregress(times, [np.log(g.mean()) for g in groups]).slope)
    sds = [np.log(group.std(ddof=1)) for group in groups]
    assert values["scatter_rate"] == pytest.approx(-stats.linregress(times, sds).slope)
    assert values["time_to_limit"] == pytest.approx(math.log(2) / values["ageing_rate"])


def test_three_ovens_give_the_rate_in_service_and_an_arrhenius_plot():
    result = analyze(AGEING, ovens(3, 100, (160, 175, 190)), use_temperature_c=140)
    rates = 4e-4 * np.exp(11604.518 * (1 / 463.15 - 1 / (np.array([140, 160, 175, 190]) + 273.15)))
    assert result["values"]["activation_energy_ev"] == pytest.approx(1, rel=0.06)
    assert result["values"]["ageing_rate"] == pytest.approx(rates[0], rel=0.2)
    assert drawn(result, "arrhenius")["Each oven alone"]["y"] == pytest.approx(rates[1:], rel=0.2)
    band, line = (drawn(result, "ageing")[f"190 °C, {name}"] for name in ("90% bounds", "fitted mean"))
    assert (np.diff([band["low"], line["y"], band["high"]], axis=0) > 0).all()
    assert not warned(result, "far extrapolation")


def test_ovens_that_contradict_arrhenius_are_refused():
    with pytest.raises(Refusal, match="do not show faster ageing in the hotter ovens"):
        analyze(AGEING, ovens(5, 20, (175, 190), energy=-0.3))
