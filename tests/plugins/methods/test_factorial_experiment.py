import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from tests.plugins.design.samples import analyze
from tests.plugins.life.samples import warned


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
