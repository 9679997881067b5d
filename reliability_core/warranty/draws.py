"""Parameters that the data leave plausible, as a weighted sample, for carrying a fit's uncertainty forward."""

import math
from dataclasses import dataclass

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.distributions.location_scale import Distribution
from reliability_core.fitting.mle import Fit

SIZE = 512
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class ModelDraws:
    """Distributions of one family, with weights that sum to 1."""

    distribution: Distribution
    location: Floats
    sigma: Floats
    weight: Floats


def parameter_draws(fit: Fit, *, seed: int = 0) -> ModelDraws:
    """An importance sample of the likelihood times a prior chosen so that intervals hold as often as they claim.

    The prior is Jeffreys' for heavily censored data: flat in the log of the shape, and in the square root of the
    fraction failed at the age the data have reached. The proposal is Student's t about the maximum, laid out as a
    spiral, which covers it far more evenly than random points do.
    """
    fit.data.refuse_right_truncation("A forecast")
    profile, rng = fit._profile, np.random.default_rng(seed)
    likelihood = profile.likelihood
    levels = (np.arange(SIZE) + rng.uniform(0.05, 0.95)) / SIZE
    if profile.sigma_free:
        radius = 2 * np.sqrt((1 - levels) ** -0.5 - 1)
        angle = GOLDEN_ANGLE * np.arange(SIZE) + rng.uniform(0, 2 * math.pi)
        offsets = (np.linalg.cholesky(profile.covariance) @ (radius * [np.cos(angle), np.sin(angle)])).T
        log_proposal = -3 * np.log1p(radius**2 / 4)
    else:
        t = (2 * levels - 1) / np.sqrt(2 * levels * (1 - levels))
        offsets = np.outer(t, [math.sqrt(profile.covariance[0, 0]), 0])
        log_proposal = -1.5 * np.log1p(t**2 / 2)
    thetas = profile.theta + offsets
    valid = thetas[:, 1] > 0
    a, b = thetas[valid].T
    log_weight = likelihood.values(thetas[valid]) - log_proposal[valid]
    # When each unit was inspected only once the likelihood stays positive at b = 0, where 1/b has no integral.
    if likelihood.exact.weights.size or likelihood.half_widths.size:
        log_weight -= np.log(b)
    failed = min(fit.data.failures / fit.data.count[fit.data.informative].sum(), 0.99)
    reached = (fit.distribution.paper_y(failed) + profile.theta[0]) / profile.theta[1]
    with np.errstate(all="ignore"):
        log_weight += fit.distribution.standard.log_cdf(b * reached - a)[0] / 2
    weight = np.exp(log_weight - log_weight.max())
    kept = weight > 1e-9
    sigma = likelihood.unit / b[kept]
    return ModelDraws(fit.distribution, likelihood.centre + sigma * a[kept], sigma, weight[kept] / weight[kept].sum())
