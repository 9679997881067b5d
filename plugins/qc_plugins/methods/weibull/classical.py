"""Rank regression, moments and quantiles, each checked against maximum likelihood."""

from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.methods.weibull.report import Estimate
from qc_plugins.methods.weibull.settings import WeibullSettings
from qc_plugins.words import number
from reliability_core import FitError, fit
from reliability_core.base.arrays import normal_score
from reliability_core.fitting.classical import matched_moments, rank_regression, two_quantiles
from reliability_core.likelihood.any_curve import CurveLikelihood

NO_BOUNDS = (
    "With failures known only within intervals this estimator gives no bounds, and a line through few points can be "
    "far off. estimator=mle gives bounds."
)


def classical(settings: WeibullSettings, sample: Sample) -> Estimate:
    if settings.estimator == "rank-regression":
        model = rank_regression(sample.data, x_on_y=settings.regression == "x-on-y", shape=settings.shape)
    else:
        model = (matched_moments if settings.estimator == "moments" else two_quantiles)(sample.data)
    bounds = model.bounds(settings.confidence, seed=settings.seed)
    log_likelihood = float(CurveLikelihood.of(sample.data).log_likelihood(model))
    poor_fit, disagreement = _against_likelihood(sample, log_likelihood, settings.shape)
    return Estimate(
        model=model,
        bounds=bounds,
        values={
            **({} if model.r_squared is None else {"r_squared": model.r_squared}),
            "log_likelihood": log_likelihood,
            "bounds_method": "bootstrap" if bounds else "none",
        },
        warnings=[
            *poor_fit,
            *disagreement,
            *(cautions.rough_bounds(settings.estimator, sample.data.failures) if bounds else [NO_BOUNDS]),
        ],
        fits_poorly=bool(poor_fit),
    )


def _against_likelihood(sample: Sample, log_likelihood: float, shape: float | None) -> tuple[list[str], list[str]]:
    """Warnings that no Weibull fits, and that this one fits much worse than the best."""
    try:
        best = fit("weibull", sample.data, shape=shape)
    except FitError as error:
        return [], [f"Maximum likelihood finds no answer in these data, so distrust this one. {error}"]
    poor_fit = cautions.poor_fit(sample, best)
    if 2 * (best.log_likelihood - log_likelihood) < normal_score(0.99) ** 2:
        return poor_fit, []
    return poor_fit, [
        f"Maximum likelihood (estimator=mle) explains these data clearly better, with shape "
        f"{number(best.parameters['shape'])} and scale {number(best.parameters['scale'], sample.unit)}. Prefer it."
    ]
