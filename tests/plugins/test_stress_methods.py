"""stress-strength, surge-endurance and defectivity."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from qc_plugins import Refusal
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.methods.defectivity import DEFECTIVITY
from qc_plugins.methods.stress_strength import STRESS_STRENGTH
from qc_plugins.methods.surge_endurance import SURGE_ENDURANCE
from tests.plugins.life_tables import warned

DESIGN = {"turns_per_coil": 40, "coils_per_phase": 6, "slots": 36, "layers": 1, "voltage_kv": 0.22}
WINDING = DESIGN | {"shape": 5.5, "scale_kv": 6.0}
MIXTURE = {"weight": 0.1, "shape_1": 2, "scale_1": 1.5, "shape_2": 6, "scale_2": 5}
PINHOLES = {"turn_length_m": 0.5, "facing_breakdown": [0.4], "safe_distance_mm": [2], "pairs": 200}
APART = np.arange(1, 40)


def values(method, table=None, **settings):
    return method.analyze(settings, table)["values"]


def close(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel, abs=0)


def inside(result, name, true):
    return result["bounds"][name][0] < true < result["bounds"][name][1]


def surge_mean(function):
    def density(k):
        return np.exp(-((k - 1) ** 2) / 0.08) / math.sqrt(2 * math.pi) + 0.35 / (1 + (k - 3) ** 2)

    return integrate.quad(lambda k: density(k) * function(k), 1, 10, epsabs=0)[0] / integrate.quad(density, 1, 10)[0]


def per_start(scale=6.0, shape=5.5):
    pairs = 2.7 * 40 * 36 * np.log(40 / APART) / np.log(40 / APART).sum()
    return surge_mean(lambda k: -math.expm1(-pairs @ (k * math.sqrt(2) * 0.22 * APART / 240 / scale) ** shape))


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


def test_the_sample_size_gives_the_precision_it_promises():
    size = values(DEFECTIVITY, expected_fraction=0.05, relative_error=0.2)["sample_size"]
    assert size == math.ceil(stats.norm.ppf(0.95) ** 2 * 0.95 / (0.04 * 0.05))
    assert np.diff(stats.binom.cdf([0.04 * size, 0.06 * size], size, 0.05))[0] == pytest.approx(0.9, abs=0.01)


def stepped(counts, start=0.4, step=0.2, withstood=1000, *, binned=False):
    tops = np.round(start + step * np.arange(1, len(counts) + 1), 9).tolist()
    columns = {"status": ["failed"] * len(counts) + ["withstood"], "count": [*counts, withstood]}
    if not binned:
        return SPECIMENS.table(columns | {"breakdown_kv": [*tops, tops[-1]]})
    return SPECIMENS.table(columns | {"breakdown_kv_from": [start, *tops], "breakdown_kv_to": [*tops, None]})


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


@pytest.mark.parametrize(
    ("method", "settings", "table", "words"),
    [
        (STRESS_STRENGTH, {"stress_mean": 0.01, "mean": 5, "sd": 1}, None, "below zero"),
        (STRESS_STRENGTH, {"stress_mean": 40, "mean": 5, "sd": 1}, None, "volts given for kilovolts"),
        (STRESS_STRENGTH, {"stress_mean": 0.1}, stepped([10, 30, 50, 70, 90]), "extending the model"),
        (SURGE_ENDURANCE, WINDING | {"voltage_kv": 24}, None, "volts typed as kilovolts"),
        (SURGE_ENDURANCE, WINDING, None, "give connection"),
        (SURGE_ENDURANCE, WINDING | {"mission_time": 100}, None, "Give starts_per_hour"),
        (SURGE_ENDURANCE, WINDING | {"starts_per_hour": 1}, None, "stay as new"),
        (SURGE_ENDURANCE, WINDING | {"starts_per_hour": 1, "ageing_rate": 1e-4}, None, "rate in service"),
        (DEFECTIVITY, {"working_kv": 0.2}, stepped([10, 30, 50, 70, 90]), "rely on the upper bound"),
        (DEFECTIVITY, {"working_kv": 0.6}, stepped([40, 5, 5, 60, 200]), "not follow a straight line"),
        (DEFECTIVITY, {"working_kv": 0.6}, stepped([40, 5, 5, 60, 200]), "Rely on the count"),
    ],
)
def test_what_could_mislead_is_named(method, settings, table, words):
    assert warned(method.analyze(settings, table), words)


@pytest.mark.parametrize(
    ("method", "settings", "table", "words"),
    [
        (STRESS_STRENGTH, {"stress_mean": 400, "shape": 5, "scale": 6}, None, "stress_mean: .*write 0.4"),
        (STRESS_STRENGTH, {"stress_mean": 1, "shape": 5}, None, "scale: give a table"),
        (STRESS_STRENGTH, {"stress_mean": 1, "shape": 5, "scale": 6, "sd": 1}, None, "ignores this"),
        (STRESS_STRENGTH, {"stress_mean": 1, "unit": "V"}, stepped([1, 2, 3]), "specimens are in kV"),
        (SURGE_ENDURANCE, WINDING | {"voltage_kv": 220}, None, "write 0.22"),
        (SURGE_ENDURANCE, WINDING | {"scale_kv": 6000}, None, "write 6"),
        (SURGE_ENDURANCE, WINDING | {"slot_shape": 3}, None, "slot_scale_kv"),
        (
            SURGE_ENDURANCE,
            WINDING | {"ageing_rate": 1e-4, "oven_c": 180, "winding_c": 120},
            None,
            "not the rate in service",
        ),
        (DEFECTIVITY, {}, None, "Nothing was asked"),
        (DEFECTIVITY, {"expected_fraction": 0.1}, None, "relative_error"),
        (DEFECTIVITY, {"pinholes_per_m": 1}, None, "turn_length_m"),
        (DEFECTIVITY, {"working_kv": 500}, stepped([1, 2, 3]), "write 0.5"),
        (DEFECTIVITY, {"working_kv": 50}, stepped([1, 2, 3]), "write 0.05"),
        (DEFECTIVITY, {"working_kv": 0.5}, stepped([9, 5, 1]), "do not rise"),
        (DEFECTIVITY, {"working_kv": 0.5}, stepped([1, 5]), "at least 3"),
        (DEFECTIVITY, {"working_kv": 0.5, "max_kv": 2}, stepped([1, 2, 3]), "tested to 1 kV only"),
        (DEFECTIVITY, {"working_kv": 0.5, "max_kv": 1.1}, stepped([1, 2, 3, 4], binned=True), "cuts the range"),
    ],
)
def test_what_has_no_answer_is_refused_with_its_cause(method, settings, table, words):
    with pytest.raises(Refusal, match=words):
        method.analyze(settings, table)
