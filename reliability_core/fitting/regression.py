"""Life that depends on covariates, such as stresses: the location is linear in them and sigma is common."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, Pair, normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError, FitError
from reliability_core.bounds.limits import Bounds, BoundsMethod, at_score
from reliability_core.bounds.location_scale import LocationScaleProfile
from reliability_core.distributions.location_scale import Distribution, Model, find_distribution
from reliability_core.fitting.mle import fixed_sigma, maximise_likelihood
from reliability_core.likelihood.location_scale import Likelihood


@dataclass(frozen=True, eq=False)
class Regression:
    """location = intercept + coefficients·covariates, on the log of time for the logarithmic distributions.

    `sigma` is the same under all covariates.

    >>> found = regress("exponential", LifeData.exact([900, 1100, 200, 300]), [0, 0, 1, 1])
    >>> round(found.at([0]).mean_life), round(found.at([1]).mean_life)
    (1000, 250)
    """

    distribution: Distribution
    intercept: float
    coefficients: tuple[float, ...]
    sigma: float
    log_likelihood: float
    free_parameters: int
    _likelihood: Likelihood = field(repr=False)
    _theta: Floats = field(repr=False)
    _means: Floats = field(repr=False)
    _spreads: Floats = field(repr=False)

    def at(self, covariates: ArrayLike) -> Model:
        """The distribution of life under these covariates."""
        return Model(self.distribution, self.intercept + float(self._row(covariates) @ self.coefficients), self.sigma)

    def bounds_at(
        self, covariates: ArrayLike, confidence: float = 0.9, *, method: BoundsMethod = "likelihood-ratio"
    ) -> Bounds:
        row = np.append(1.0, (self._row(covariates) - self._means) / self._spreads)
        return Bounds(self._profile, row, confidence, method)

    def effect_bounds(
        self, change: ArrayLike, confidence: float = 0.9, *, method: BoundsMethod = "likelihood-ratio"
    ) -> Pair:
        """Bounds on coefficients·change: one coefficient for a unit vector, or the log of an acceleration factor."""
        row = np.append(0.0, self._row(change) / self._spreads)
        if not row.any():
            return 0.0, 0.0
        lower, upper = self._profile.time_limits(row, at_score(0), normal_score(confidence), method != "fisher")
        return float(self._likelihood.unit * lower), float(self._likelihood.unit * upper)

    def _row(self, covariates: ArrayLike) -> Floats:
        row = np.atleast_1d(np.asarray(covariates, dtype=float))
        if row.shape != self._means.shape or not np.isfinite(row).all():
            raise DataError(f"Give one finite number for each of the {self._means.size} covariates.")
        return row

    @cached_property
    def _profile(self) -> LocationScaleProfile:
        return LocationScaleProfile.at(
            self._likelihood, self._theta, sigma_free=self.free_parameters == self._theta.size
        )


def regress(distribution: str, data: LifeData, covariates: ArrayLike, *, shape: float | None = None) -> Regression:
    """Fit by maximum likelihood. `covariates` has a row for each row of `data`, and no column for the intercept.

    ln t (or t, for a distribution that is not logarithmic) = intercept + coefficients·covariates + sigma·z, where z
    follows the family's standard distribution.

    >>> found = regress("exponential", LifeData.exact([900, 1100, 200, 300]), [0, 0, 1, 1])
    >>> round(math.exp(found.coefficients[0]), 3)  # the second group lasts a quarter as long
    0.25
    """
    family = find_distribution(distribution)
    x = np.asarray(covariates, dtype=float)
    x = x[:, None] if x.ndim == 1 else x
    if x.ndim != 2 or len(x) != len(data) or not np.isfinite(x).all():
        raise DataError(f"The covariates must be finite numbers, in one row for each of the {len(data)} rows of data.")
    # A row for each covariate: sums along a row are many times faster.
    x = np.ascontiguousarray(x.T)
    used = x if data.informative.all() else x[:, data.informative]
    if used.shape[1] < 2 or not np.ptp(used, axis=1).all():
        raise FitError("A covariate has the same value in every row, so its effect cannot be told. Drop it or vary it.")
    means, spreads = used.mean(axis=1), used.std(axis=1)
    design = np.ones((len(x) + 1, len(data)))
    np.subtract(x, means[:, None], out=design[1:])
    design[1:] /= spreads[:, None]
    if _collinear(design[1:] if used is x else design[1:, data.informative]):
        raise FitError("The covariates always change together, so their effects cannot be told apart. Drop one.")
    sigma = fixed_sigma(family, shape)
    likelihood, theta, log_likelihood = maximise_likelihood(family, data, sigma, design.T)
    fitted_sigma = float(likelihood.unit / theta[-1])
    slopes = fitted_sigma * theta[1:-1] / spreads
    intercept = float(likelihood.centre + fitted_sigma * theta[0] - slopes @ means)
    free = theta.size - (sigma is not None)
    coefficients = tuple(slopes.tolist())
    return Regression(
        family, intercept, coefficients, fitted_sigma, log_likelihood, free, likelihood, theta, means, spreads
    )


def _collinear(standardised: Floats) -> bool:
    """The correlations settle all but the close cases, for which they have too few digits."""
    correlations = standardised @ standardised.T / standardised.shape[1]
    if (np.linalg.eigvalsh(correlations) > 1e-6).all():
        return False
    return bool(np.linalg.matrix_rank(standardised, rtol=1e-7) < len(standardised))
