"""The maximum-likelihood estimate, with the shape free or known."""

from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.methods.weibull.report import Estimate
from qc_plugins.methods.weibull.settings import WeibullSettings
from reliability_core import fit


def maximum_likelihood(settings: WeibullSettings, sample: Sample) -> Estimate:
    fitted = fit("weibull", sample.data, shape=settings.shape)
    poor_fit = cautions.poor_fit(sample, fitted)
    return Estimate(
        model=fitted,
        bounds=fitted.bounds(settings.confidence, method=settings.bounds),
        values={"log_likelihood": fitted.log_likelihood},
        warnings=poor_fit,
        fits_poorly=bool(poor_fit),
    )
