"""The density from moments."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, optimize

from reliability_core import LifeData, Refusal
from reliability_core.nonparametric.vector_moments import vector_density

Q = np.arange(-7, 8)
TRAPEZOID = np.where(np.abs(Q) == 7, 0.5, 1)


def lives(seed):
    return 700 * np.random.default_rng(seed).weibull(1.5 + seed / 2, 150)


def test_the_free_density_has_all_fifteen_moments_in_exact_arithmetic():
    times = lives(1)
    found = vector_density(LifeData.exact(times))
    assert (found.mean, found.sd, found.step) == pytest.approx((times.mean(), times.std(), times.mean() / 2))
    masses = [Fraction(mass) for mass in found.free * found.step * TRAPEZOID]
    for k in range(15):
        moment = float(sum(mass * int(q) ** k for mass, q in zip(masses, Q, strict=True)))
        assert moment == pytest.approx(np.mean(((times - found.mean) / found.step) ** k), rel=1e-8, abs=1e-12)


def test_data_on_the_nodes_give_their_own_histogram():
    found = vector_density(LifeData.exact([50, 100, 150], count=[1, 2, 1]))
    expected = np.pad([0.25, 0.5, 0.25], 6) / 50
    assert found.free == pytest.approx(expected, abs=1e-15)
    assert found.optimised == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_the_optimised_density_matches_slsqp(seed):
    found = vector_density(LifeData.exact(lives(seed)))
    alive = Q > -2
    free, powers = found.free[alive] * found.step, (Q ** np.arange(3)[:, None] * TRAPEZOID)[:, alive]
    moments = [1, 0, (found.sd / found.step) ** 2]
    rules = [
        {"type": "eq", "fun": lambda f: powers @ f - moments},
        {"type": "ineq", "fun": lambda f: np.append(f, -np.diff(f[free.argmax() :]))},
    ]
    best = optimize.minimize(lambda f: np.sum((f - free) ** 2), 0 * free, method="SLSQP", constraints=rules, tol=1e-13)
    assert found.optimised[alive] * found.step == pytest.approx(best.x, abs=1e-5)
    assert not found.optimised[~alive].any()

    time = np.linspace(650, found.time[-1], 20_001)
    area = integrate.trapezoid(np.interp(time, found.time, found.optimised), time)
    assert found.reliability([0, 650, 1e9]) == pytest.approx([1, area, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (LifeData.right_censored([1, 2, 3], [4]), "exact life"),
        (LifeData([1, 2, 3], [1, 2, 4]), "exact life"),
        (LifeData.exact([1, 2, 3], entry=[0, 1, 0]), "exact life"),
        (LifeData.exact([5, 5]), "different ages"),
        (LifeData.exact([1, 1e6], count=[99, 1]), "No density on this grid"),
    ],
)
def test_a_refusal_names_the_life_table(data, words):
    with pytest.raises(Refusal, match=f"{words}.*life-table"):
        vector_density(data)
