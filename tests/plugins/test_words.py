from decimal import Decimal

import numpy as np
import pytest

from qc_plugins.words import counted, fixed, number, percent, rounded


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (lambda: number(2.675), "2.68"),
        (lambda: number(-1.005), "-1.01"),
        (lambda: number(np.float64(0.3125)), "0.313"),
        (lambda: number(12450.0), "12,500"),
        (lambda: number(1.125e-7), "1.13e-07"),
        (lambda: number(2.67499999), "2.67"),
        (lambda: percent(0.01005), "1.01%"),
        (lambda: percent(0.99125), "99.13%"),
        (lambda: counted(2.5, "return"), "3 returns"),
        (lambda: counted(0.5, "return"), "1 return"),
        (lambda: fixed(Decimal("1234.50")), "1,235"),
        (lambda: (rounded(4.6725, 3), rounded(1250.0, -2)), (4.673, 1300)),
        (lambda: fixed(1.005, 2), "1.01"),
        (lambda: fixed(-0.001, 2), "0.00"),
        (lambda: fixed(np.int64(2**60)), "1,152,921,504,606,846,976"),
    ],
)
def test_a_half_is_rounded_up(shown, expected):
    assert shown() == expected


def test_a_small_risk_never_rounds_to_none():
    assert percent(1 - 2e-12) == "99.9999999998%"
