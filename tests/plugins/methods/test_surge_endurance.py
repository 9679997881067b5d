import math

import numpy as np
import pytest

from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.methods.surge_endurance import SURGE_ENDURANCE
from tests.plugins.insulation.stresses import DESIGN, WINDING, close, inside, surge_mean, values

APART = np.arange(1, 40)


def per_start(scale=6.0, shape=5.5):
    pairs = 2.7 * 40 * 36 * np.log(40 / APART) / np.log(40 / APART).sum()
    return surge_mean(lambda k: -math.expm1(-pairs @ (k * math.sqrt(2) * 0.22 * APART / 240 / scale) ** shape))


@pytest.mark.parametrize(("scale", "shape"), [(6, 5.5), (0.5, 2), (0.3, 40), (100, 30)])
def test_one_start_agrees_with_quadrature(scale, shape):
    assert values(SURGE_ENDURANCE, **DESIGN, shape=shape, scale_kv=scale)["failure_per_start"] == close(
        per_start(scale, shape)
    )


def test_an_ageing_winding_agrees_with_the_product_over_intervals():
    def reliability(hours):
        middles = (np.arange(200) + 0.5) * hours / 200
        return np.prod([(1 - per_start(6 * math.exp(-5e-5 * t))) ** (3 * hours / 200) for t in middles])

    found = values(SURGE_ENDURANCE, **WINDING, starts_per_hour=3, ageing_rate=5e-5, mission_time=8000)
    assert found["reliability"] == close(reliability(8000), 1e-4)
    assert reliability(found["median_life"]) == close(0.5, 1e-4)


@pytest.mark.parametrize(("shape", "rate"), [(5.5, 1e-9), (5.5, 1), (80, 1e-4)])
def test_with_a_fixed_surge_ageing_gives_gompertzs_law(shape, rate):
    given = DESIGN | {"shape": shape, "scale_kv": 6, "surge_multiple": 2, "pairs_by_distance": [100, 0, 7]}
    found = values(SURGE_ENDURANCE, **given, starts_per_hour=2, ageing_rate=rate)
    first = np.array([100, 0, 7]) @ (2 * math.sqrt(2) * 0.22 * np.arange(1, 4) / 240 / 6) ** shape
    assert found["failure_per_start"] == close(first)
    assert found["median_life"] == close(math.log1p(math.log(2) * shape * rate / (2 * first)) / (shape * rate))


@pytest.mark.parametrize(("connection", "voltage"), [(None, 0.22), ("star", 0.22 * math.sqrt(3))])
def test_slot_and_phase_insulation_multiply_in(connection, voltage):
    others = {"slot_shape": 4, "slot_scale_kv": 40, "phase_shape": 6, "phase_scale_kv": 30, "phase_elements": 12}
    given = WINDING | others | {"connection": connection, "voltage_kv": voltage}
    slot = surge_mean(lambda k: -math.expm1(-36 * (k * math.sqrt(2) * 0.22 / 40) ** 4))
    phase = surge_mean(lambda k: -math.expm1(-12 * (k * math.sqrt(6) * 0.22 / 30) ** 6))
    found = values(SURGE_ENDURANCE, **given, starts_per_hour=2, mission_time=500)
    assert found["reliability"] == close(((1 - per_start()) * (1 - slot) * (1 - phase)) ** 1000)


def test_a_fitted_strength_is_recovered_and_its_bounds_survive_a_weaker_slot():
    table = SPECIMENS.table({"breakdown_kv": 6 * np.random.default_rng(1).weibull(5.5, 300)})
    duty = {"starts_per_hour": 2, "ageing_rate": 2e-5, "mission_time": 1e4}
    result, true = SURGE_ENDURANCE.analyze(DESIGN | duty, table), values(SURGE_ENDURANCE, **WINDING, **duty)
    assert all(inside(result, name, true[name]) for name in result["bounds"])
    both = SURGE_ENDURANCE.analyze(DESIGN | {"slot_shape": 4, "slot_scale_kv": 40}, table)
    slot = both["tables"]["insulation"][1]["failure_per_start"]
    assert both["bounds"]["failure_per_start"] == close(np.add(result["bounds"]["failure_per_start"], slot), 1e-4)
