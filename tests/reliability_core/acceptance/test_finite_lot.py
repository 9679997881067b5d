from itertools import combinations

import numpy as np
import pytest
from scipy.stats import hypergeom

from reliability_core.acceptance import aql, finite_lot
from reliability_core.acceptance.fixed import FixedPlan
from reliability_core.acceptance.sequential import SequentialPlan
from reliability_core.acceptance.switching import LotOutcome, Switching


def test_tails_match_scipy():
    random = np.random.default_rng(1)
    for lot in (1, 7, 40, 500, 20_000):
        for _ in range(30):
            tested, defectives = map(int, random.integers(0, lot + 1, 2))
            failures = round(tested * defectives / lot) + int(random.integers(-2, 3))
            expected = hypergeom.cdf(failures, lot, defectives, tested)
            assert finite_lot.at_most(failures, tested, defectives, lot) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("lot", "few", "many"), [(10, 0, 1), (40, 0, 3), (100, 1, 6), (160, 2, 10)])
def test_the_plan_is_the_smallest_of_all(lot, few, many):
    sizes, allowed = np.meshgrid(np.arange(1, lot + 1), np.arange(many), indexing="ij")
    keeps = (hypergeom.sf(allowed, lot, few, sizes) <= 0.05) & (hypergeom.cdf(allowed, lot, many, sizes) <= 0.1 + 1e-12)
    plan = finite_lot.from_risks(0.01, 0.06, 0.05, 0.1, lot)
    assert (plan.size, plan.allowed) == (sizes[keeps][0], allowed[keeps][0])


def test_sequential_risks_match_every_order_of_the_lot():
    plan, lot = SequentialPlan(0.2, -1.1, 1.3, max_tested=12, allowed=2), 12
    exact = finite_lot.characteristic(plan, np.arange(5), lot)
    for defectives in range(5):
        ends = []
        for places in combinations(range(1, lot + 1), defectives):
            steps = ((plan.verdict(n, sum(place <= n for place in places)), n) for n in range(1, lot + 1))
            ends.append(next(step for step in steps if step[0] != "continue"))
        assert exact.acceptance[defectives] == pytest.approx(np.mean([verdict == "accept" for verdict, _ in ends]))
        assert exact.mean_tested[defectives] == pytest.approx(np.mean([n for _, n in ends]))


def test_the_outgoing_limit_without_failures_has_its_closed_form():
    """p(1 − p)ⁿ is largest at p = 1/(n + 1)."""
    peak = (20 / 21) ** 20 / 21
    assert finite_lot.outgoing_limit(FixedPlan(20, 0)) == pytest.approx(peak, rel=1e-4)
    assert finite_lot.outgoing_limit(finite_lot.in_lot(20, 0, 100)) == pytest.approx(0.8 * peak, rel=1e-4)


@pytest.mark.parametrize(
    ("lot", "level", "percent", "severity", "expected"),
    [
        (1200, "II", 1.0, "normal", (80, 2, 3)),
        (1201, "II", 1.0, "normal", (125, 3, 4)),
        (400, "II", 0.4, "normal", (32, 0, 1)),  # an arrow up
        (400, "II", 0.65, "normal", (80, 1, 2)),  # an arrow down
        (400, "II", 0.65, "tightened", (125, 1, 2)),
        (5000, "II", 4.0, "tightened", (200, 12, 13)),
        (10**6, "III", 0.025, "tightened", (3150, 1, 2)),
        (10**6, "III", 10.0, "normal", (125, 21, 22)),
        (1000, "II", 2.5, "reduced", (32, 2, 5)),
        (1000, "S-2", 65.0, "normal", (5, 7, 8)),
    ],
)
def test_plans_match_mil_std_105e(lot, level, percent, severity, expected):
    assert aql.table_plan(aql.code_letter(lot, level), percent, severity) == aql.TablePlan(*expected)


def test_a_larger_sample_never_passes_the_limiting_quality_more_often():
    for size in (81, 100, 124, 300):
        allowed = finite_lot.enlarged(finite_lot.in_lot(80, 2, 1000), size, 0.01).allowed
        assert allowed >= 2
        assert hypergeom.cdf(allowed, 1000, 64, size) <= hypergeom.cdf(2, 1000, 64, 80)


@pytest.mark.parametrize(
    ("start", "lots", "state", "choice"),
    [
        ("normal", "RAAAR", "tightened", None),
        ("normal", "RAAAAR", "normal", None),
        ("normal", "R" + "A" * 9, "normal", None),
        ("normal", "R" + "A" * 10, "normal", "reduced"),
        ("tightened", "AAAARAAAA", "tightened", None),
        ("tightened", "RAAAAAR", "normal", None),
        ("tightened", "RARARARAAAAR", "stopped", "tightened"),
        ("reduced", "AAA", "reduced", "normal"),
        ("reduced", "AM", "normal", None),
        ("reduced", "RR", "normal", None),
    ],
)
def test_switching_follows_the_standard(start, lots, state, choice):
    switching = Switching(start)
    for letter in lots:
        switching.add(LotOutcome(letter, accepted=letter != "R", marginal=letter == "M"))
    assert (switching.state, switching.choice) == (state, choice)
