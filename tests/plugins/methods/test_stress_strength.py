import math

import numpy as np
import pytest
from scipy import special, stats

from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.methods.stress_strength import STRESS_STRENGTH
from tests.plugins.insulation.stresses import close, inside, surge_mean, values

MIXTURE = {"weight": 0.1, "shape_1": 2, "scale_1": 1.5, "shape_2": 6, "scale_2": 5}


@pytest.mark.parametrize(("stress_sd", "sd"), [(10, 30), (1e-4, 20), (20, 1e-4), (5, 9), (200, 300)])
def test_two_normals_follow_the_closed_form_into_the_far_tail(stress_sd, sd):
    found = values(STRESS_STRENGTH, stress_mean=200, stress_sd=stress_sd, mean=500, sd=sd, unit="MPa")
    assert found["failure"] == close(stats.norm.sf(300 / math.hypot(stress_sd, sd)))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("elements", [1, 1e4, 1e14])
def test_two_weibulls_of_one_shape_follow_the_closed_form_in_any_unit(elements, unit):
    found = values(
        STRESS_STRENGTH, stress_shape=6, stress_scale=0.1 * unit, shape=6, scale=7 * unit, elements=elements, unit="x"
    )
    odds = elements * (0.1 / 7) ** 6
    assert [found["failure"], found["reliability"]] == close([odds / (1 + odds), 1 / (1 + odds)])


def test_lognormals_gumbels_and_a_fixed_stress_follow_their_closed_forms():
    both = {"stress_mean": 1, "stress_sd": 0.3, "mean": 4, "sd": 0.3}
    spreads = np.log1p([0.09, 0.09 / 16])
    margin = (math.log(4) + (spreads[0] - spreads[1]) / 2) / math.sqrt(spreads.sum())
    assert values(STRESS_STRENGTH, stress="lognormal", model="lognormal", **both)["failure"] == close(
        stats.norm.sf(margin)
    )
    for name in ("gumbel-min", "gumbel-max"):
        found = values(STRESS_STRENGTH, stress=name, model=name, **both)
        assert found["failure"] == close(special.expit(-3 * math.pi / (0.3 * math.sqrt(6))))
    wire = stats.weibull_min(4, scale=5)
    found = values(STRESS_STRENGTH, stress_mean=0.01, model="weibull", mean=wire.mean(), sd=wire.std(), elements=50)
    assert found["failure"] == close(-math.expm1(-50 * 0.002**4))


@pytest.mark.parametrize("shared", [True, False])
def test_a_mixture_under_a_shifted_weibull_stress_agrees_with_simulated_windings(shared):
    rng, size = np.random.default_rng(0), (100_000, 8)
    strength = np.where(rng.random(size) < 0.1, 1.5 * rng.weibull(2, size), 5 * rng.weibull(6, size))
    stress = 0.2 + rng.weibull(1.2, (size[0], 1) if shared else size)
    load = {"stress_shape": 1.2, "stress_scale": 1, "stress_threshold": 0.2}
    found = values(STRESS_STRENGTH, **MIXTURE, **load, elements=8, shared_stress=shared)
    assert found["failure"] == pytest.approx((stress > strength).any(axis=1).mean(), abs=0.005)


def test_a_truncated_weak_population_under_surges_agrees_with_quadrature():
    weak = stats.truncnorm(-1.5, np.inf, 1.2, 0.8)
    given = {
        "model": "truncated-normal+weibull",
        "weight": 0.02,
        "mean_1": 1.2,
        "sd_1": 0.8,
        "shape_2": 6,
        "scale_2": 5,
    }
    expected = surge_mean(lambda k: 1 - (0.02 * weak.sf(0.03 * k) + 0.98 * math.exp(-((0.03 * k / 5) ** 6))) ** 500)
    assert values(STRESS_STRENGTH, stress_peak=0.03, elements=500, **given)["failure"] == close(expected)


def test_a_fitted_mixture_recovers_the_risk_of_the_true_one():
    rng = np.random.default_rng(3)
    kv = np.where(rng.random(3000) < 0.1, 1.5 * rng.weibull(2, 3000), 5 * rng.weibull(6, 3000))
    result = STRESS_STRENGTH.analyze(
        {"stress_mean": 0.9, "elements": 5, "confidence": 0.999}, SPECIMENS.table({"breakdown_kv": kv})
    )
    true = 1 - (0.1 * math.exp(-((0.9 / 1.5) ** 2)) + 0.9 * math.exp(-((0.9 / 5) ** 6))) ** 5
    assert result["values"]["failure"] == close(true, 0.3)
    assert inside(result, "failure", true)
    assert inside(result, "reliability", 1 - true)
