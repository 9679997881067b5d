"""The methods of the design stage. Table values are from O. I. Bohdan's course notes."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal, default_registry

BEARING = {"radial_n": 1000, "dynamic_rating_n": 20_000, "static_rating_n": 10_000, "rpm": 1000, "service_factor": 1}
OPTIONS = [
    {"option": "better wire", "failures_per_year": 0.1, "extra_cost": 200 * math.log(2)},
    {"option": "larger frame", "failures_per_year": 0.02, "extra_cost": 200 * math.log(10)},
]
PRESENT = {"base_failures_per_year": 0.2, "failure_cost": 1000, "service_years": 10}
YEARS = (1 - math.exp(-1.5)) / 0.15


def analyze(slug, rows=None, **settings):
    method, table = default_registry().get(slug), None
    if rows:
        names = dict.fromkeys(name for row in rows for name in row)
        table = method.data.table({name: [row.get(name) for row in rows] for name in names})
    return method.analyze(settings, table)


def warned(result, text):
    return any(text in warning for warning in result["warnings"])


def test_a_table_of_nested_groups():
    rows = [
        {"part": "motor", "shape": 2, "scale_hours": 5000, "load_factor": 2},
        {"part": "pump", "group": "line", "failure_rate": 2e-4},
        {"part": "sensor", "group": "line", "quantity": 3, "needed": 2, "failure_rate": 1e-4},
        {"part": "line", "group": "lines", "quantity": 2},
        {"part": "lines", "needed": 1},
    ]
    result, sensor = analyze("system-reliability", rows, mission_time=1000), math.exp(-0.1)
    line = math.exp(-0.2) * (3 * sensor**2 - 2 * sensor**3)
    assert result["values"]["reliability"] == pytest.approx(math.exp(-0.08) * (1 - (1 - line) ** 2))
    assert [row["part"] for row in result["tables"]["parts"]] == ["motor", "pump", "sensor"]
    assert sum(row["share"] for row in result["tables"]["parts"]) == pytest.approx(1)


def test_availability_needs_every_repair_time():
    rows = [{"part": "fan", "quantity": 2, "needed": 1, "failure_rate": 1e-3, "repair_hours": 250}]
    assert analyze("system-reliability", rows)["values"]["availability"] == pytest.approx(1 - 0.2**2)
    assert warned(analyze("system-reliability", [*rows, {"part": "fuse", "failure_rate": 1e-6}]), "repair time: fuse")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"hours": 500, "reliability": 0.9}, "not extrapolated"),
        ({"failure_rate": 1e-6, "quantity": 2, "needed": 3}, "has only 2"),
        ({"failure_rate": 1e-6, "group": "nowhere"}, "no row of its own"),
        ({"group": "b"}, "does not lead up to the whole"),
        ({}, "has no life"),
        ({"shape": 2}, "go together"),
    ],
)
def test_a_faulty_structure_is_refused(row, message):
    with pytest.raises(Refusal, match=message):
        analyze("system-reliability", [{"part": "a", "failure_rate": 1e-6}, {"part": "b", **row}], mission_time=1000)


def test_observed_failures_get_garwoods_bounds_and_those_of_no_mode_widen_them():
    rows = [{"part": mode, "mode": mode, "failure_rate": 1e-5} for mode in ("bearing", "winding")]
    observed = {"Bearing": 30, "winding": 2, "fan": 1}
    fleet = {"fleet_hours": [500, 1000], "fleet_units": [400, 800]}
    result = analyze("system-reliability", rows, observed=observed, **fleet)
    bearing, winding, fan = result["tables"]["comparison"]
    each = (400 * -math.expm1(-0.01) + 800 * -math.expm1(-0.02)) / 2
    assert (bearing["predicted"], bearing["lower"]) == pytest.approx((each, stats.chi2.ppf(0.05, 60) / 2 / each))
    findings = ["more than predicted", "fewer than predicted", "no part predicts it"]
    assert [row["finding"] for row in (bearing, winding, fan)] == findings
    vaguer = analyze("system-reliability", rows, observed={**observed, "": 5}, **fleet)["tables"]["comparison"]
    assert next(row for row in vaguer if row["mode"] == "winding")["finding"] == "no clear difference"


@pytest.mark.parametrize(("axial", "load"), [(0, 1000), (140, 1000), (840, 560 + 1.55 * 840), (700, 560 + 1.63 * 700)])
def test_the_equivalent_load_follows_the_table(axial, load):
    result = analyze("bearing-life", axial_n=axial, **BEARING)
    assert result["values"]["equivalent_load_n"] == pytest.approx(load)
    assert result["values"]["l10_hours"] == pytest.approx((20_000 / load) ** 3 * 1e6 / 60_000)
    assert not warned(result, "table")


@pytest.mark.parametrize("bearing", ["ball", "roller"])
def test_the_required_rating_gives_nine_in_ten_the_required_life(bearing):
    given = {**BEARING, "bearing": bearing, "required_hours": 12_000, "mission_time": 12_000}
    rating = analyze("bearing-life", **given)["values"]["required_rating_n"]
    course = {"ball": 1000 / 25.6 * 12e6 ** (1 / 3), "roller": 1000 / 18.5 * 12e6**0.3}
    assert rating == pytest.approx(course[bearing], rel=3e-3)
    assert analyze("bearing-life", **given | {"dynamic_rating_n": rating})["values"]["reliability"] == pytest.approx(
        0.9
    )


def test_bearing_loads_from_the_shaft():
    shaft = {"rotor_weight_n": 300, "magnetic_pull_n": 100, "span_mm": 400, "rotor_at_mm": 100, "radial_n": None}
    values = analyze("bearing-life", **BEARING | shaft, coupling_n=800, overhang_mm=100)["values"]
    assert (values["drive_end_n"], values["far_end_n"], values["equivalent_load_n"]) == (1300, 300, 1300)


def test_a_given_wear_rate_is_a_truncated_normal():
    values = analyze("brush-wear", rate_mean=0.002, rate_sd=0.002, wear_limit=12, mission_time=4000)["values"]
    rate = stats.truncnorm(-1, np.inf, 0.002, 0.002)
    assert (values["reliability"], values["b10"]) == pytest.approx((rate.cdf(0.003), 12 / rate.ppf(0.9)))


def test_measured_wear_has_the_bounds_of_the_noncentral_t():
    rates = 0.004 + 0.0004 * stats.zscore(np.arange(12), ddof=1)
    rows = [{"wear_mm": 500 * rate, "hours": 500} for rate in rates]
    result = analyze("brush-wear", rows, wear_limit=9.2, mission_time=2000)
    assert result["values"]["reliability"] == pytest.approx(stats.norm.cdf(1.5))
    centres = stats.norm.ppf(result["bounds"]["reliability"]) * 12**0.5
    assert stats.nct.cdf(1.5 * 12**0.5, 11, centres) == pytest.approx([0.95, 0.05], abs=0.005)


def experiment(points, response, offsets=(-0.1, 0.1)):
    return [
        {"heat": 135 + 15 * a, "starts": 61 + 59 * b, "shake": 100 + 50 * c, "response": response(a, b, c) + offset}
        for a, b, c in points
        for offset in offsets
    ]


CUBE = list(product((-1, 1), repeat=3))
STAR = [tuple(row) for row in np.vstack([1.682 * np.eye(3), -1.682 * np.eye(3), [0, 0, 0]])]


def test_a_full_factorial_gives_its_known_coefficients_and_students_tests():
    rows = experiment(CUBE, lambda a, b, c: 5 - 1.2 * a + 0.4 * c + 0.2 * a * b + 0.02 * b)
    result = analyze("factorial-experiment", rows)
    terms = {row["term"]: row for row in result["tables"]["terms"]}
    known = dict.fromkeys(terms, 0) | {"intercept": 5, "heat": -1.2, "starts": 0.02, "shake": 0.4, "heat*starts": 0.2}
    assert {name: row["coefficient"] for name, row in terms.items()} == pytest.approx(known)
    error = math.sqrt(0.02 / 16)
    assert terms["starts"]["p_value"] == pytest.approx(2 * stats.t.sf(0.02 / error, 8))
    assert terms["heat"]["upper"] == pytest.approx(-1.2 + stats.t.ppf(0.95, 8) * error)
    assert [name for name, row in terms.items() if row["significant"]] == ["intercept", "heat", "shake", "heat*starts"]
    assert (result["verdict"], result["values"]["adequacy_f"]) == ("adequate", pytest.approx(16 * 0.02**2 / 4 / 0.02))


def test_a_composite_design_gives_the_courses_surface_back():
    known = {"intercept": 7.74, "heat": 9.45, "starts": 5.06, "heat^2": 6.313, "starts^2": 0.623, "heat*starts": 5.305}
    rows = experiment(CUBE + STAR, lambda a, b, c: np.dot(list(known.values()), [1, a, b, a * a, b * b, a * b]))
    found = {row["term"]: row["coefficient"] for row in analyze("factorial-experiment", rows)["tables"]["terms"]}
    assert found == pytest.approx(dict.fromkeys(found, 0) | known, abs=1e-9)


def test_fishers_test_catches_a_missing_term():
    rows = experiment(CUBE, lambda a, b, c: 5 + a + 0.5 * a * b * c)
    result = analyze("factorial-experiment", rows)
    assert result["verdict"] == "inadequate"
    assert result["values"]["adequacy_p"] == pytest.approx(stats.f.sf(16 * 0.25 / 6 / 0.02, 6, 8))
    assert analyze("factorial-experiment", rows, interactions=3)["verdict"] == "adequate"


def test_a_half_fraction_names_what_it_confounds_and_tests_nothing():
    rows = experiment([point for point in CUBE if math.prod(point) > 0], lambda a, b, c: 5 + a + 2 * b, offsets=[0])
    result = analyze("factorial-experiment", rows)
    assert warned(result, "heat*starts with shake")
    assert (result["verdict"], {row["significant"] for row in result["tables"]["terms"]}) == (None, {None})


def test_the_run_sheet_holds_every_combination():
    runs = analyze("factorial-experiment", levels={"heat": [120, 150], "gap": [0.25, 0.5]})["tables"]["runs"]
    assert sorted((run["heat"], run["gap"]) for run in runs) == sorted(2 * list(product((120, 150), (0.25, 0.5))))


def test_a_regime_gives_the_acceleration_asked_for():
    corner = 7.74 + 9.45 + 5.06 + 6.313 + 0.623 + 5.305
    result = analyze("factorial-experiment", acceleration=corner, test_winding_c=135, test_starts_per_hour=61)
    assert (result["values"]["acceleration"], result["tables"]["regimes"][-1]["winding_c"]) == pytest.approx(
        (7.74, 150)
    )


@pytest.mark.parametrize(
    ("ambient", "altitude", "letter", "factor"),
    [(40, 1000, "E", 1), (40, 1001, "E", 0.98), (47.5, 2000, "B", 0.94 * 0.97), (60, 4000, "F", 0.87 * 0.88)],
)
def test_permitted_power_multiplies_the_two_tables(ambient, altitude, letter, factor):
    result = analyze("thermal-duty", ambient_c=ambient, altitude_m=altitude, insulation_class=letter)
    assert (result["values"]["power_factor"], result["warnings"]) == (pytest.approx(factor), [])


def test_a_temperature_log_adds_up_by_miners_rule():
    log = [{"hours": 4000, "temperature_c": 145}, {"hours": 1000, "temperature_c": 165}]
    values = analyze("thermal-duty", log, insulation_class="F")["values"]
    assert (values["life_used"], values["life_left_hours"]) == pytest.approx((0.2, 20_000))


def test_a_class_outside_the_power_tables_still_has_a_thermal_life():
    result = analyze("thermal-duty", insulation_class="H", ambient_c=40, winding_c=170)
    assert result["values"] == {"life_hours": 40_000}
    assert warned(result, "No permitted power is given")


def test_the_best_option_and_the_continuous_optimum():
    values = analyze("economic-optimum", OPTIONS, **PRESENT)["values"]
    assert (values["best"], values["gain"]) == ("larger frame", pytest.approx(180 * YEARS - 200 * math.log(10)))
    assert values["optimum_failures_per_year"] == pytest.approx(200 / (1000 * YEARS))
    assert analyze("economic-optimum", OPTIONS, **PRESENT | {"failure_cost": 10})["values"]["best"] == "none"
    assert analyze("economic-optimum", OPTIONS, **PRESENT, discount_rate=0)["values"]["equivalent_years"] == 10


def test_a_rate_from_few_failures_leaves_the_gain_in_doubt():
    result = analyze("economic-optimum", OPTIONS, **PRESENT, base_failures_seen=3)
    rates = 0.2 / 3 * stats.chi2.ppf([0.05, 0.95], [6, 8]) / 2
    assert result["bounds"]["gain"] == pytest.approx((rates - 0.02) * 1000 * YEARS - 200 * math.log(10))
    assert warned(result, "too few")
    assert not warned(analyze("economic-optimum", OPTIONS, **PRESENT, base_failures_seen=300), "too few")


@pytest.mark.parametrize(
    ("slug", "settings", "message"),
    [
        ("bearing-life", BEARING | {"axial_n": 5601}, "ends at 0.56"),
        ("bearing-life", BEARING | {"axial_n": 500, "bearing": "roller"}, "for ball bearings"),
        ("thermal-duty", {"insulation_class": "F", "ambient_c": 60.1}, "ends at 60"),
        ("thermal-duty", {"insulation_class": "F", "altitude_m": 4001}, "ends at 4,000"),
        ("thermal-duty", {"insulation_class": "H", "ambient_c": 40}, "E, B and F"),
        ("factorial-experiment", {"test_winding_c": 186, "test_starts_per_hour": 60}, "above 185"),
        ("factorial-experiment", {"test_winding_c": 100, "test_starts_per_hour": 60}, "means nothing below"),
        ("factorial-experiment", {"acceleration": 10, "test_bearing_c": 151}, "above 150"),
        ("factorial-experiment", {"acceleration": 900}, "no regime"),
    ],
)
def test_outside_a_source_table_is_refused(slug, settings, message):
    with pytest.raises(Refusal, match=message):
        analyze(slug, **settings)


@pytest.mark.parametrize(
    ("slug", "settings", "message"),
    [
        ("bearing-life", BEARING | {"axial_n": 139}, "below the table"),
        ("bearing-life", BEARING | {"radial_n": 10_001}, "over half the dynamic rating"),
        ("thermal-duty", {"insulation_class": "F", "ambient_c": 29}, "starts at 30"),
        ("thermal-duty", {"insulation_class": "F", "duty": "S3"}, "continuous running"),
        ("thermal-duty", {"insulation_class": "F", "winding_c": 186}, "other ways"),
        ("thermal-duty", {"insulation_class": "F", "winding_c": 80}, "far below"),
        ("factorial-experiment", {"test_winding_c": 151, "test_starts_per_hour": 60}, "extrapolated"),
        ("factorial-experiment", {"test_winding_c": 140, "test_starts_per_hour": 121}, "extrapolated"),
    ],
)
def test_or_else_warned_about(slug, settings, message):
    assert warned(analyze(slug, **settings), message)
