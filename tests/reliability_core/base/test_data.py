import numpy as np
import pytest

from reliability_core import DataError, LifeData


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: LifeData.exact([1, -5]), "not negative: row 2 has -5"),
        (lambda: LifeData.right_censored([1], [np.nan]), "finite"),
        (lambda: LifeData.right_censored([np.inf]), "finite"),
        (lambda: LifeData.right_censored([0, 1]), "dead on arrival"),
        (lambda: LifeData.exact([1, 0]), "dead on arrival"),
        (lambda: LifeData([3], [2]), "end before it starts"),
        (lambda: LifeData([3], [np.nan]), "end before it starts"),
        (lambda: LifeData.exact([1, 2], count=[1]), "2 rows but 1 values of count"),
        (lambda: LifeData.exact([1], count=[-1]), "count"),
        (lambda: LifeData.exact(["soon"]), "must be a number"),
        (lambda: LifeData.exact([[1, 2]]), "flat list"),
        (lambda: LifeData.exact([5], entry=[5]), "before it fails"),
        (lambda: LifeData([5], [np.inf], entry=[6]), "no later than its time"),
        (lambda: LifeData.from_status([1], [2]), "status"),
    ],
)
def test_bad_data_are_refused_with_the_cause(make, cause):
    with pytest.raises(DataError, match=cause):
        make()


def test_data_are_a_read_only_copy():
    times = np.array([1.0, 2.0])
    data = LifeData.exact(times)
    times[0] = 9
    assert data.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.lower[0] = 9
    with pytest.raises(AttributeError):
        data.lower = times


def test_counts_are_never_expanded():
    data = LifeData.right_censored([1, 2], [3], failure_counts=[2, 3], suspension_counts=[10**12])
    assert (len(data), data.failures, data.suspensions, data.oldest) == (3, 5, 10**12, 3)


def test_a_unit_found_failed_after_late_entry_failed_since_its_entry():
    assert LifeData([0], [9], entry=[4]).lower[0] == 4
