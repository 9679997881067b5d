import numpy as np
import pytest
from scipy import optimize, stats

from qc_plugins import Refusal
from qc_plugins.kinds.life import LIFE
from qc_plugins.methods.life_stress import LIFE_STRESS
from reliability_core import LifeData
from reliability_core.insulation.life_stress import Stress, fit_life_stress
from tests.plugins.life.samples import warned

K = 8.617333262e-5
OVENS = (170.0, 190.0, 220.0)


def arrhenius(celsius, voltage=None, energy=0.9):
    return 5000 * np.exp(energy / K * (1 / (celsius + 273.15) - 1 / 443.15))


SCALES = {
    "arrhenius": (arrhenius, {"activation_energy_ev": 0.9}),
    "eyring": (lambda c, v: arrhenius(c) * 443.15 / (c + 273.15), {"activation_energy_ev": 0.9}),
    "montsinger": (lambda c, v: 5000 * 2 ** ((170 - c) / 11), {"halving_c": 11}),
    "inverse-power": (lambda c, v: 5000 * (v / 2) ** -6, {"exponent": 6}),
    "arrhenius+inverse-power": (
        lambda c, v: arrhenius(c) * (v / 2) ** -6,
        {"activation_energy_ev": 0.9, "exponent": 6},
    ),
}


def simulated(scale=arrhenius, size=90, *, distribution="weibull", shape=2.5, end=5000, seed=0):
    rng = np.random.default_rng(seed)
    celsius, voltage = np.resize(OVENS, size), rng.choice([2.0, 2.5, 3.0], size)
    spread = rng.weibull(shape, size) if distribution == "weibull" else rng.lognormal(0, 1 / shape, size)
    life = scale(celsius, voltage) * spread
    status = np.where(life < end, "failed", "suspended")
    return {"time": np.minimum(life, end), "status": status, "temperature_c": celsius, "voltage": voltage}


def thermal(**options):
    return {name: cells for name, cells in simulated(**options).items() if name != "voltage"}


def analyze(columns, time_unit="hours", **settings):
    return LIFE_STRESS.analyze(settings, LIFE.table(columns, time_unit=time_unit))


def height(columns, shape, scale):
    life = stats.weibull_min(shape, scale=scale)
    return np.where(columns["status"] == "failed", life.logpdf(columns["time"]), life.logsf(columns["time"])).sum()


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("law", SCALES)
def test_each_law_recovers_its_parameters(law, distribution):
    scale, known = SCALES[law]
    columns = simulated(scale, 6000, distribution=distribution)
    result = analyze(
        columns, law=law, distribution=distribution, use_temperature_c=150, use_voltage=1.5, confidence=0.999
    )
    weibull = distribution == "weibull"
    known = known | ({"shape": 2.5} if weibull else {"sigma": 0.4})
    known["median_life"] = scale(150, 1.5) * (np.log(2) ** 0.4 if weibull else 1)
    for name, true in known.items():
        assert result["values"][name] == pytest.approx(true, rel=0.07)
        assert result["bounds"][name][0] < true < result["bounds"][name][1]


@pytest.mark.parametrize("law", ["arrhenius", "eyring"])
def test_the_maximum_is_that_of_a_simplex_search_on_scipys_weibull(law):
    columns = thermal()
    kelvin = columns["temperature_c"] + 273.15

    def loss(p):
        scale = np.exp(p[1] + p[2] / K * (1 / kelvin - 1 / 460)) / (kelvin / 460 if law == "eyring" else 1)
        return -height(columns, p[0], scale)

    best = optimize.minimize(loss, [2.5, 7.7, 0.9], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})
    values = analyze(columns, law=law)["values"]
    assert values["log_likelihood"] == pytest.approx(-best.fun, abs=1e-7)
    assert [values["shape"], values["activation_energy_ev"]] == pytest.approx(best.x[[0, 2]], rel=1e-5)


def test_at_the_bounds_on_life_the_profile_has_fallen_by_half_of_chi_square():
    columns = thermal()
    result, cold = analyze(columns, use_temperature_c=150), (1 / (columns["temperature_c"] + 273.15) - 1 / 423.15) / K
    for median in result["bounds"]["median_life"]:

        def loss(p, median=median):
            return -height(columns, p[0], median / np.log(2) ** (1 / p[0]) * np.exp(p[1] * cold))

        best = optimize.minimize(loss, [2.5, 0.9], method="Nelder-Mead")
        assert 2 * (result["values"]["log_likelihood"] + best.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=3e-3)


@pytest.mark.parametrize(("time", "volts"), [(3600, 1000), (1e-9, 1e-6), (1e12, 1e6)])
def test_the_units_of_time_and_voltage_change_nothing(time, volts):
    columns = simulated(SCALES["arrhenius+inverse-power"][0])
    data = LifeData.from_status(columns["time"], columns["status"] == "failed")
    other = LifeData(data.lower * time, data.upper * time)
    one, two = (
        fit_life_stress(
            "arrhenius+inverse-power", "weibull", rows, Stress(columns["temperature_c"], u * columns["voltage"])
        )
        for rows, u in ((data, 1), (other, volts))
    )
    assert two.coefficients == pytest.approx(one.coefficients, rel=1e-9)
    assert two.log_likelihood == pytest.approx(one.log_likelihood - data.failures * np.log(time), rel=1e-10)
    expected = np.multiply(one.life_bounds(Stress(130, 1), 0.1, 0.9), time)
    assert two.life_bounds(Stress(130, volts), 0.1, 0.9) == pytest.approx(expected, rel=1e-6)


def test_the_temperature_index_is_where_the_median_and_its_bounds_are_20000_hours():
    columns = thermal()
    result = analyze(columns, law="eyring")
    index, (low, high) = result["values"]["temperature_index_c"], result["bounds"]["temperature_index_c"]
    at_index, at_low, at_high = (analyze(columns, law="eyring", use_temperature_c=c) for c in (index, low, high))
    lives = at_index["values"]["median_life"], at_low["bounds"]["median_life"][0], at_high["bounds"]["median_life"][1]
    assert lives == pytest.approx([20_000] * 3, rel=1e-3)
    in_days = analyze(columns | {"time": columns["time"] / 24}, "days", law="eyring")
    assert in_days["values"]["temperature_index_c"] == pytest.approx(index)
    assert "temperature_index_c" not in analyze(columns, "cycles")["values"]


def test_acceleration_halving_and_a_high_voltage_test_follow_their_closed_forms():
    columns = simulated(SCALES["arrhenius+inverse-power"][0], 200)
    result = analyze(
        columns, use_temperature_c=150, use_voltage=1.5, test_voltage=4.5, test_time=1 / 60, mission_time=9e4
    )
    values = result["values"]
    energy, exponent, median = values["activation_energy_ev"], values["exponent"], values["median_life"]
    for row in result["tables"]["levels"]:
        factor = arrhenius(150, energy=energy) / arrhenius(row["temperature_c"], energy=energy)
        assert row["acceleration_factor"] == pytest.approx(factor * (row["voltage"] / 1.5) ** exponent)
        assert row["acceleration_low"] < row["acceleration_factor"] < row["acceleration_high"]
    assert arrhenius(150 + values["halving_c"], energy=energy) == pytest.approx(arrhenius(150, energy=energy) / 2)
    assert values["test_equivalent_time"] == pytest.approx(3**exponent / 60)
    assert values["life_used"] == pytest.approx(3**exponent / 60 / median)
    assert values["reliability"] == pytest.approx(0.5 ** ((9e4 / median) ** values["shape"]))
    assert all(low < values[name] < high for name, (low, high) in result["bounds"].items())
    assert [chart["name"] for chart in result["charts"]] == ["arrhenius", "voltage", "probability"]


def test_inspection_cycles_and_drifting_ovens_recover_the_energy():
    rng = np.random.default_rng(1)
    celsius = np.resize(OVENS, 3000) + rng.uniform(-1, 1, 3000)
    cycle = np.resize([672, 168, 48], 3000)
    start = arrhenius(celsius) * rng.weibull(2.5, 3000) // cycle * cycle
    result = analyze({"time_from": start, "time_to": start + cycle, "temperature_c": celsius})
    assert result["values"]["activation_energy_ev"] == pytest.approx(0.9, rel=0.02)
    assert [row["units"] for row in result["tables"]["levels"]] == [1000] * 3


def test_for_complete_lognormal_data_the_test_of_the_law_is_fishers_lack_of_fit():
    columns = thermal(distribution="lognormal", end=1e9, size=15)
    y, x = np.log(columns["time"]), 1 / (columns["temperature_c"] + 273.15)
    line, pure = stats.linregress(x, y), sum(y[x == level].var() * 5 for level in set(x))
    ratio = (((y - line.intercept - line.slope * x) ** 2).sum() - pure) / (pure / 12)
    values = analyze(columns, distribution="lognormal")["values"]
    assert values["law_p_value"] == pytest.approx(stats.f.sf(ratio, 1, 12))
    groups = [y[x == level] for level in set(x)]
    assert values["common_shape_p_value"] == pytest.approx(stats.bartlett(*groups).pvalue, abs=0.03)


def test_a_sound_test_draws_no_warning():
    assert analyze(thermal(), use_temperature_c=155, index_life=10_000)["warnings"] == []


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        (thermal(shape=np.resize([1.2, 2.5, 6], 90)), {}, "scatter of life differs"),
        (thermal(scale=lambda c, v: arrhenius(c) / np.where(c > 200, 4, 1)), {}, "do not follow the Arrhenius law"),
        (thermal(), {"use_temperature_c": 100}, "70 °C from the nearest"),
        (thermal(scale=lambda c, v: 20 * c**1.0), {}, "longer at higher temperature"),
        (thermal() | {"temperature_c": np.resize(OVENS, 90) + 273.15}, {}, "kelvin"),
        (thermal() | {"mode": np.resize(["turn", "slot"], 90)}, {}, "2 modes"),
        (thermal(), {"use_voltage": 0.4}, "use_voltage is not used"),
        (simulated(), {"law": "arrhenius"}, "voltage varies too"),
        (simulated(), {"use_temperature_c": 150}, "Give use_voltage"),
        (simulated() | {"voltage": np.resize([2000, 3000], 90)}, {"use_voltage": 0.4}, "kilovolts and volts"),
        (simulated() | {"voltage": np.append(2500, np.resize([2, 3], 89))}, {}, "volts among kilovolts"),
    ],
)
def test_what_could_mislead_is_named(columns, settings, words):
    assert warned(analyze(columns, **settings), words)


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        (thermal(end=1), {}, "no failure"),
        ({"time": [1, 2, 3]}, {}, "neither temperature_c nor voltage varies"),
        (thermal(), {"law": "inverse-power"}, "column voltage: this column is missing"),
        ({"time": [1, 2, 3], "temperature_c": [150, None, 180]}, {}, "line 2, column temperature_c"),
        ({"time": [1, 2, 3], "voltage": [0, 1, 2]}, {}, "line 1, column voltage"),
        ({"time": [1, 2, 3], "temperature_c": [150, 150, 150]}, {"law": "arrhenius"}, "tested at one temperature"),
        (
            {"time": [9, 2, 3, 9], "status": list("sffs"), "temperature_c": [150, 170, 170, 190]},
            {},
            "one temperature only",
        ),
        (
            thermal() | {"voltage": np.resize([1, 2], 90), "temperature_c": np.resize([150, 180], 90)},
            {},
            "changed together",
        ),
        (simulated(), {"use_voltage": 400}, "write 0.4"),
        (thermal(), {"test_voltage": 2, "test_time": 1}, "does not say what voltage does"),
    ],
)
def test_what_has_no_answer_is_refused_with_its_cause(columns, settings, words):
    with pytest.raises(Refusal, match=words):
        analyze(columns, **settings)


def humid(voltages=(2.0,)):
    rng = np.random.default_rng(3)
    celsius, humidity = np.resize([85.0, 110, 130], 60), np.resize([60.0, 85], 60)
    voltage = rng.choice(voltages, 60)
    life = arrhenius(celsius) * humidity**-2.7 * voltage**-2 * rng.lognormal(8, 0.4, 60)
    return {"time": life, "temperature_c": celsius, "humidity": humidity, "voltage": voltage}


@pytest.mark.parametrize("voltages", [(2.0,), (2.0, 3.0)])
def test_humidity_enters_as_a_power_which_least_squares_finds_for_a_lognormal(voltages):
    def covariates(celsius, humidity, voltage):
        terms = [1, 1 / K / (celsius + 273.15), -np.log(humidity), -np.log(voltage)][: 2 + len(voltages)]
        return np.transpose(np.broadcast_arrays(*terms))

    columns = humid(voltages)
    design = covariates(columns["temperature_c"], columns["humidity"], columns["voltage"])
    slopes = np.linalg.lstsq(design, np.log(columns["time"]))[0]
    result = analyze(columns, distribution="lognormal", use_temperature_c=60, use_humidity=50, use_voltage=2)
    values = result["values"]
    assert (values["activation_energy_ev"], values["humidity_exponent"]) == pytest.approx(slopes[1:3])
    assert values["median_life"] == pytest.approx(np.exp(covariates(60, 50, 2) @ slopes))
    assert np.exp(covariates(values["temperature_index_c"], 50, 2) @ slopes) == pytest.approx(20_000)
    assert "humidity" in [chart["name"] for chart in result["charts"]]


def test_humidity_is_never_dropped_without_a_word():
    assert warned(analyze(humid(), use_temperature_c=60), "Give use_humidity")
    assert warned(analyze(humid() | {"humidity": [85] * 60}, use_humidity=50), "use_humidity is not used")
    assert analyze(humid() | {"temperature_c": [85] * 60})["values"]["law"] == "humidity"
    with pytest.raises(Refusal, match="both in percent"):
        analyze(humid(), use_humidity=0.5)
    with pytest.raises(Refusal, match="always changed together"):
        analyze(humid() | {"temperature_c": [85, 110] * 30}, use_humidity=50)


def test_right_truncation_enters_the_fit():
    columns = thermal(end=np.inf, size=150)
    seen = {name: cells[columns["time"] < 5000] for name, cells in columns.items()}
    result = analyze(seen | {"right_truncation": np.full(seen["time"].size, 5000)}, use_temperature_c=170)
    values = result["values"]
    scale = arrhenius(seen["temperature_c"], energy=values["activation_energy_ev"]) / 5000
    life = stats.weibull_min(values["shape"], scale=scale * values["median_life"] / np.log(2) ** (1 / values["shape"]))
    assert values["log_likelihood"] == pytest.approx((life.logpdf(seen["time"]) - life.logcdf(5000)).sum())
