import math

import numpy as np
import pytest

from benchmarks.improvement import Plant
from reliability_core.hypothesis.ratio_sequence import BETTER, ratio_sequence, verdict


def lots(failures, motors=1e7):
    return np.array([[[motors]] * len(failures), [[count] for count in failures]], dtype=float)


def test_many_equal_lots_give_the_normal_mixtures_closed_form():
    """Robbins: half-width² = v (ln((v + 1) / v) + 2 ln(1 / 0.1)); v is counts, drift and the least scatter."""
    found = ratio_sequence([(lots([100] * 50), lots([100] * 50))])
    variance = 2 / 5000 + 0.1**2 + 2 * 0.1**2 / 50
    half = math.sqrt(variance * (math.log((variance + 1) / variance) + 2 * math.log(10)))
    assert (found.low, found.ratio, found.high) == pytest.approx((math.exp(-half), 1, math.exp(half)), rel=0.012)


def test_one_good_lot_proves_little_where_lots_differ():
    assert verdict(ratio_sequence([(lots([400]), lots([1000] * 12))])) == BETTER
    assert verdict(ratio_sequence([(lots([400]), lots([400, 1600] * 6))])) != BETTER
    nothing = ratio_sequence([(lots([0]), lots([0]))])
    assert (nothing.low, nothing.high) == (0, math.inf)


@pytest.mark.parametrize(("ratio", "plants", "least", "most"), [(1, 60, 0, 6), (0.25, 10, 9, 10)])
def test_repeated_looks_seldom_see_an_improvement_that_is_not_there(ratio, plants, least, most):
    random = np.random.default_rng(1)
    runs = (Plant(ratio).weekly_looks(random, stride=8) for _ in range(plants))
    assert least <= sum(any(verdict(ratio_sequence([look[:2]])) == BETTER for look in run) for run in runs) <= most
