"""The maximum-likelihood shape of a Weibull is too high in small samples. This takes the excess out."""

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError
from reliability_core.fitting.mle import Fit, fit

MIN_FAILURES = 3


def bias_corrected(plain: Fit) -> Fit:
    """The fit with the shape's first-order bias removed, and the most likely scale for that shape.

    The shape becomes shape·(1 − b), where b is its relative bias of order 1/n under these data's censoring. For many
    complete lives, b is about 1.38/n.

    >>> data = LifeData.exact([152, 171, 183, 195, 201, 214, 220, 233, 241, 259, 274, 310])
    >>> plain = fit("weibull", data)
    >>> print(f"{bias_corrected(plain).parameters['shape'] / plain.parameters['shape']:.1f}")
    0.9
    """
    plain.data.refuse_right_truncation("The bias correction")
    data = plain.data.select(plain.data.informative)
    if data.has_intervals:
        raise FitError(
            "The bias correction needs exact failure times, and some are intervals. Leave bias_correction off: "
            "the likelihood-ratio bounds hold without it."
        )
    if data.failures < MIN_FAILURES:
        raise FitError(
            f"With fewer than {MIN_FAILURES} failures the bias of the shape has no bound, so it cannot be removed. "
            "Leave bias_correction off, or give a known shape."
        )
    bias = _first_order_bias(plain, data.lower, data.entry, data.count)
    # A test stopped by a failure has that failure at its very end, which overstates the shape by as much again.
    if data.upper[data.failed].max() == data.oldest:
        bias += data.count[~data.failed & (data.lower == data.oldest)].sum() / data.count.sum() / data.failures
    if not abs(bias) < 0.9:
        raise FitError("These data say too little about the shape to correct its bias. Give a known shape.")
    return fit("weibull", plain.data, shape=(1 - bias) / plain.sigma)


def _first_order_bias(plain: Fit, time: Floats, entry: Floats | None, count: Floats) -> float:
    """Cox and Snell's bias, as a share of the shape, for a hazard whose log is linear in g = (1, z), z = ln H.

    It is the second entry of I⁻¹·Σ ∫ g·(gᵀI⁻¹G − gᵀI⁻¹g/2) dH over each unit's time at risk, where I = Σ ∫ g·gᵀ dH
    and G = ∫ g dH since entry. That gives 1/failures under heavy censoring and 1.38/n without any.
    """

    def integrals(ages: Floats | None, rate: int) -> Floats:
        """∫ zᵏ·exp(rate·z) dz up to each age, for k = 0 to 3."""
        if ages is None:
            return np.zeros((4, 1))
        z = np.maximum(plain.score(ages), -700)
        term = np.exp(rate * z) / rate
        rows = [term]
        for k in (1, 2, 3):
            term = term * z
            rows.append(term - k * rows[-1] / rate)
        return np.array(rows)

    at_entry = integrals(entry, 1)
    own = integrals(time, 1) - at_entry
    p, q = own @ count, (integrals(time, 2) - integrals(entry, 2)) @ count
    inverse = np.linalg.inv([[p[0], p[1]], [p[1], p[2]]])
    (a, b), (_, c) = inverse
    lost = inverse @ at_entry[:2]
    pull = [
        (a - b) * q[k] + (2 * b - c) * q[k + 1] + c * q[k + 2]
        - (own[k] * lost[0] + own[k + 1] * lost[1]) @ count
        - (a * p[k] + 2 * b * p[k + 1] + c * p[k + 2]) / 2
        for k in (0, 1)
    ]  # fmt: skip
    return float(inverse[1] @ pull)
