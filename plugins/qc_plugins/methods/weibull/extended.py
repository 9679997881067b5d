"""The Weibull with a third parameter: a failure-free time, or a defective share."""

from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import between
from qc_plugins.methods.weibull.report import Estimate
from qc_plugins.methods.weibull.settings import WeibullSettings
from qc_plugins.words import number, percent
from reliability_core import FitError, Limits, fit
from reliability_core.fitting.three_parameter import ExtendedFit, fit_subpopulation, fit_threshold

# Up to a shape of 2 the first failure pins the threshold, and the usual theory of the likelihood does not apply.
REGULAR_SHAPE = 2.0


def with_threshold(settings: WeibullSettings, sample: Sample) -> Estimate:
    fitted = fit_threshold(sample.data)
    limits, found = fitted.bounds(settings.confidence), fitted.model.parameters
    lower, upper = limits.parameters["threshold"]
    data, warnings = sample.data.select(sample.data.informative), []
    where = f"{sample.age(found['threshold'])} ({between((lower, upper), settings.confidence)})"
    if lower > 0 and data.lower[data.failed].min() < lower:
        ending = f"; the fit puts the threshold at {where}, which the inspections cannot confirm"
        warnings.append(
            f"The first failures were found at {sample.age(data.upper.min())} and may have happened before the "
            "threshold. It comes from the bend of the later points, so do not promise a failure-free time. "
            "A defective share (subpopulation=true) bends them the same way."
        )
    elif lower > 0:
        ending = f"; by this fit none fails before {where}"
    else:
        ending = "; the data do not show a failure-free time"
        warnings.append(
            "The threshold may well be 0, so do not promise a failure-free time. The two-parameter Weibull "
            "(threshold=false) fits about as well, and is the safer choice."
        )
    if upper >= data.upper.min():
        warnings.append(
            "The likelihood does not fall off as the threshold nears the first failure, where it has no maximum. "
            "This estimate is a local maximum, and its bounds are rough."
        )
    elif found["threshold"] > 0 and found["shape"] <= REGULAR_SHAPE:
        warnings.append(f"With a threshold and a shape of {number(found['shape'])}, not above 2, the bounds are rough.")
    if lower > 0:
        warnings += _lognormal_rival(fitted, "failure-free time")
    return _estimate(sample, fitted, limits, ending, warnings)


def with_subpopulation(settings: WeibullSettings, sample: Sample) -> Estimate:
    fitted = fit_subpopulation(sample.data)
    limits, share = fitted.bounds(settings.confidence), fitted.model.parameters["defective_fraction"]
    pair = limits.parameters["defective_fraction"]
    if pair[1] < 1:
        ending = f"; only {percent(share)} are defective and can fail ({between(pair, settings.confidence, percent)})"
        warning = (
            "Shape and scale describe the defective units alone. The model has the others lasting for ever, so it "
            "has no mean life and says nothing of wear at ages beyond the data."
        )
    else:
        ending = "; the data do not show that only some units can fail"
        warning = (
            f"Failures have not clearly levelled off: the defective share may be anything from {percent(pair[0])} "
            "to all units. The plain Weibull (subpopulation=false) fits about as well, and is the safer choice."
        )
    rival = _lognormal_rival(fitted, "units that never fail") if pair[1] < 1 else []
    return _estimate(sample, fitted, limits, ending, [warning, *rival])


def _lognormal_rival(fitted: ExtendedFit, claim: str) -> list[str]:
    """Lognormal lives bend on Weibull paper too, and the test against the plain Weibull cannot tell why they do."""
    try:
        if fit("lognormal", fitted.simpler.data).aicc > fitted.aicc + cautions.CLOSE_AICC_GAP:
            return []
    except FitError:
        return []
    return [f"A lognormal distribution, which has no {claim}, fits these data about as well. Compare with best-fit."]


def _estimate(sample: Sample, fitted: ExtendedFit, limits: Limits, ending: str, warnings: list[str]) -> Estimate:
    poor_fit = cautions.poor_fit(sample, fitted.model)
    return Estimate(
        model=fitted.model,
        bounds=limits,
        values={"log_likelihood": fitted.log_likelihood, "p_value": fitted.p_value},
        warnings=[*poor_fit, *warnings],
        fits_poorly=bool(poor_fit),
        ending=ending,
    )
