import numpy as np
import pytest
import scipy.stats

from reliability_core.insulation.weak_share import Voltages, weak_limit, weak_share_test


def voltages(*rows):
    return Voltages(*np.array(rows, float).T)


def sample(weak, size):
    return voltages((2, 2, weak), (8, 8, size - weak))


def test_the_p_value_is_that_of_scipys_fisher_test():
    found = weak_share_test(sample(15, 100), [sample(3, 100), sample(3, 100)])
    assert (found.limit_kv, found.grown) == (4, True)
    assert found.p_value == pytest.approx(scipy.stats.fisher_exact([[15, 85], [6, 194]], "greater").pvalue)


@pytest.mark.parametrize(
    ("scatter", "share", "least", "most"), [(0, 0.04, 0, 0.005), (0.4, 0.04, 0, 0.025), (0, 0.16, 0.95, 1)]
)
def test_noise_seldom_alarms_and_four_times_the_weak_share_does(scatter, share, least, most):
    random = np.random.default_rng(3)

    def drawn(usual):
        return sample(random.binomial(200, usual * random.lognormal(0, scatter)), 200)

    alarms = [weak_share_test(drawn(share), [drawn(0.04) for _ in range(8)]).grown for _ in range(400)]
    assert least <= np.mean(alarms) <= most


def test_doubtful_specimens_never_count_against_a_batch():
    earlier = [sample(4, 200)]
    assert weak_share_test(voltages((1, 1, 4), (3, np.inf, 196)), earlier).share == 0.02
    assert weak_limit(earlier, [voltages((3.5, 5, 9))]) == 3.5
    assert weak_share_test(sample(9, 10), []) is None
