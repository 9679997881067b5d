"""The maximum-likelihood estimate, with the shape free, known or corrected for bias."""

import math

from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.settings import require_suitable
from qc_plugins.methods.weibull.report import Estimate
from qc_plugins.methods.weibull.settings import WeibullSettings
from reliability_core import Limits, fit
from reliability_core.base.arrays import normal_score
from reliability_core.bounds.widened import Widened
from reliability_core.fitting.bias import bias_corrected


def maximum_likelihood(settings: WeibullSettings, sample: Sample) -> Estimate:
    require_suitable(settings.bounds, sample.data)
    fitted = fit("weibull", sample.data, shape=settings.shape)
    model = bias_corrected(fitted) if settings.bias_correction else fitted
    uncorrected = {"uncorrected_shape": fitted.parameters["shape"]} if settings.bias_correction else {}
    poor_fit = cautions.poor_fit(sample, fitted)
    bounds: Limits = fitted.bounds(settings.confidence, method=settings.bounds)
    if settings.shape_uncertainty and settings.shape is None:
        shape, factor = (
            fitted.parameters["shape"],
            math.exp(normal_score(settings.confidence) * settings.shape_uncertainty),
        )
        others = [fit("weibull", sample.data, shape=other) for other in (shape / factor, shape * factor)]
        bounds = Widened(bounds, fitted, others)
    return Estimate(
        model=model,
        bounds=bounds,
        values={**uncorrected, "log_likelihood": model.log_likelihood},
        warnings=[*poor_fit, *cautions.rough_bounds(settings.bounds, sample.data.failures)],
        fits_poorly=bool(poor_fit),
    )
