"""Redundant structures against enumeration of every state, and against closed forms."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import integrate, stats

from reliability_core.base.errors import DataError
from reliability_core.design import lives, system
from reliability_core.design.system import PartGroup, SystemPart

AGE = 1000.0


def grouped(members):
    units = sum(count for _, count in members)
    return st.sampled_from([None, *range(1, units + 1)]).map(lambda needed: PartGroup("group", tuple(members), needed))


def groups(blocks):
    return st.lists(st.tuples(blocks, st.integers(1, 2)), min_size=1, max_size=3).flatmap(grouped)


PARTS = st.builds(lambda *life: SystemPart("part", lives.weibull(*life)), st.floats(1, 3), st.floats(600, 6000))
SYSTEMS = groups(PARTS | groups(PARTS | groups(PARTS)))


def units_of(block):
    if isinstance(block, SystemPart):
        return [block]
    return [unit for member, count in block.members for _ in range(count) for unit in units_of(member)]


def works(block, states):
    """`states` yields, for each unit in turn, whether it works in each of the system's states."""
    if isinstance(block, SystemPart):
        return next(states)
    working = [works(member, states) for member, count in block.members for _ in range(count)]
    return np.sum(working, axis=0) >= (block.needed or len(working))


def enumerated(block, chances):
    states = np.array(list(product([False, True], repeat=len(chances))))
    return np.where(states, chances, 1 - np.array(chances)).prod(axis=1) @ works(block, iter(states.T))


@given(SYSTEMS)
def test_reliability_and_availability_match_enumeration(whole):
    units = units_of(whole)
    assume(len(units) <= 12)
    expected = enumerated(whole, [unit.life.reliability(AGE) for unit in units])
    assert system.life_of(whole).reliability(AGE) == pytest.approx(expected, rel=1e-9)
    up = [1 - 300 / (system.mean_life(unit.life) + 300) for unit in units]
    assert system.availability(whole, dict.fromkeys(units, 300)) == pytest.approx(enumerated(whole, up), rel=1e-9)


def test_shares_match_the_enumerated_states_in_which_a_unit_is_critical():
    laws = [stats.weibull_min(2, scale=3000), stats.expon(scale=900), stats.lognorm(0.8, scale=800)]
    a, b, c = map(SystemPart, "abc", (lives.weibull(2, 3000), lives.constant(1 / 900), lives.lognormal(800, 0.8)))
    whole = PartGroup("whole", ((a, 1), (PartGroup("two of three", ((b, 2), (c, 1)), 2), 1)))
    units = [laws[0], laws[1], laws[1], laws[2]]

    def stops_it(ages, unit):
        chances = np.transpose([law.sf(ages) for law in units])
        up, down = ([enumerated(whole, [*at[:unit], state, *at[unit + 1 :]]) for at in chances] for state in (1, 0))
        return np.subtract(up, down) * units[unit].pdf(ages)

    by_unit = [integrate.fixed_quad(stops_it, 0, AGE, args=(unit,), n=40)[0] for unit in range(4)]
    found = system.incidence(whole, [AGE])
    assert [found[part][0] for part in (a, b, c)] == pytest.approx([by_unit[0], 2 * by_unit[1], by_unit[3]], rel=1e-4)


@pytest.mark.parametrize(("needed", "units"), [(1, 2), (2, 3), (3, 3), (20, 50)])
def test_k_of_n_with_a_constant_rate_has_the_harmonic_mean_life(needed, units):
    life = system.life_of(PartGroup("group", ((SystemPart("part", lives.constant(1e-3)), units),), needed))
    assert system.mean_life(life) == pytest.approx(sum(1000 / n for n in range(needed, units + 1)), rel=1e-6)
    b10 = system.age_when_failed(life, 0.1)
    assert stats.binom.sf(needed - 1, units, math.exp(-b10 / 1000)) == pytest.approx(0.9)


def test_a_tiny_risk_keeps_its_digits():
    life = system.life_of(PartGroup("group", ((SystemPart("part", lives.constant(1e-9)), 3),), 1))
    assert life.cumulative_hazard(1.0) == pytest.approx(1e-27, rel=1e-6, abs=0)


def test_a_curve_is_a_weibull_between_its_points_and_unknown_past_them():
    law = stats.weibull_min(2.5, scale=900)
    life = lives.tabulated([100, 400, 1000], law.sf([100, 400, 1000]))
    assert life.reliability([250, 700]) == pytest.approx(law.sf([250, 700]))
    assert np.isnan([life.reliability(1001), system.mean_life(life), system.age_when_failed(life, 0.9)]).all()
    with pytest.raises(DataError, match="rises"):
        lives.tabulated([1, 2], [0.8, 0.9])


def test_a_normal_life_is_truncated_at_zero():
    law = stats.truncnorm(-1, np.inf, 1000, 1000)
    assert lives.normal(1000, 1000).reliability([0, 1500]) == pytest.approx(law.sf([0, 1500]))
    assert system.mean_life(lives.normal(1000, 1000)) == pytest.approx(law.mean())
