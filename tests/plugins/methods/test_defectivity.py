import math

import numpy as np
import pytest
from scipy import stats

from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.methods.defectivity import DEFECTIVITY
from tests.plugins.insulation.stresses import close, inside, stepped, values

PINHOLES = {"turn_length_m": 0.5, "facing_breakdown": [0.4], "safe_distance_mm": [2], "pairs": 200}


def test_the_sample_size_gives_the_precision_it_promises():
    size = values(DEFECTIVITY, expected_fraction=0.05, relative_error=0.2)["sample_size"]
    assert size == math.ceil(stats.norm.ppf(0.95) ** 2 * 0.95 / (0.04 * 0.05))
    assert np.diff(stats.binom.cdf([0.04 * size, 0.06 * size], size, 0.05))[0] == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize("binned", [False, True])
def test_counts_on_a_line_give_the_area_under_it(binned):
    result = DEFECTIVITY.analyze({"working_kv": 0.6}, stepped([10, 30, 50, 70, 90], binned=binned))
    assert result["values"]["onset_kv"] == close(0.4)
    assert result["values"]["defect_fraction"] == close(10 / 1250)
    assert result["bounds"]["defect_fraction"][1] > 1.5 * 10 / 1250
    assert result["warnings"] == []


def test_a_top_between_two_steps_of_the_tester_is_lowered_to_the_first():
    found = values(DEFECTIVITY, stepped([10, 30, 50, 70, 90]), working_kv=0.6, max_kv=1.3)
    assert [found["max_kv"], found["defect_fraction"]] == close([1.2, 10 / 1250])


def test_a_line_that_could_be_any_leaves_every_fraction_up_to_the_count_open():
    result = DEFECTIVITY.analyze({"working_kv": 0.5}, stepped([1, 1, 3]))
    assert result["bounds"]["defect_fraction"][0] == 0
    assert result["bounds"]["defect_fraction"][1] >= 5 / 1005


@pytest.mark.parametrize("decimals", [2, 12])
def test_fine_readings_recover_a_fraction_too_small_to_count(decimals):
    kv = np.round(0.3 + 3 * np.random.default_rng(0).power(2, 20_000), decimals)
    result = DEFECTIVITY.analyze({"working_kv": 0.45, "max_kv": 1.2}, SPECIMENS.table({"breakdown_kv": kv}))
    assert inside(result, "defect_fraction", 0.05**2)
    assert result["values"]["onset_kv"] == pytest.approx(0.3, abs=0.05)


def test_coincidence_and_run_in_follow_muravlevs_equations():
    counts = {"twist_fraction": 0.004, "twist_tested": 5000, "wire_fraction": 0.1, "wire_tested": 400}
    result = DEFECTIVITY.analyze(counts | {"exposure": 0.05, "turns_per_coil": 10, "slots": 24, "layers": 2})
    found, exact = result["values"], stats.binomtest(20, 5000).proportion_ci(0.9)
    assert found["coincidence"] == close(0.4)
    assert found["coincidence_relative_variance"] == close(0.996 / 20 + 4 * 0.9 / 40)
    assert found["run_in_reliability"] == close((1 - 0.05 * 0.004) ** 1296)
    assert result["bounds"]["run_in_reliability"] == close([(1 - 0.05 * q) ** 1296 for q in (exact.high, exact.low)])
    from_wire = values(DEFECTIVITY, coincidence=0.4, wire_fraction=0.1, exposure=0.05, pairs=1296)
    assert from_wire["run_in_reliability"] == close(found["run_in_reliability"])


def test_pinholes_agree_with_simulated_windings_and_invert():
    rng, windings, density = np.random.default_rng(0), 4000, 3
    metres = windings * 200 * 0.5
    one, other = (np.sort(rng.uniform(0, metres, rng.poisson(density * metres))) for _ in range(2))
    after = np.searchsorted(other, one).clip(1, other.size - 1)
    gap = np.minimum(np.abs(other[after] - one), np.abs(one - other[after - 1]))
    broken = one[rng.random(one.size) < 0.4 * (1 - gap / 0.002)]
    failure = values(DEFECTIVITY, **PINHOLES, pinholes_per_m=density)["pinhole_failure"]
    assert failure == pytest.approx(np.unique(broken // 100).size / windings, abs=0.025)
    assert values(DEFECTIVITY, **PINHOLES, allowed_failure=failure)["admissible_pinholes_per_m"] == close(density)
    graded = PINHOLES | {
        "pairs": None,
        "pairs_by_distance": [30, 10],
        "facing_breakdown": [0.1, 0.5],
        "pinholes_per_m": 1,
    }
    assert values(DEFECTIVITY, **graded)["pinhole_failure"] == close(-math.expm1(-0.5 * (3 + 5) * 0.002))
