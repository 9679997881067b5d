"""`weibull`: how long units last. Each way of estimating has a module that returns an `Estimate` for `report`."""

from collections.abc import Callable

from qc_plugins import Example, Method, Question, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.sample import Sample
from qc_plugins.methods.weibull.classical import classical
from qc_plugins.methods.weibull.extended import with_subpopulation, with_threshold
from qc_plugins.methods.weibull.likelihood import maximum_likelihood
from qc_plugins.methods.weibull.mixture import with_mixture
from qc_plugins.methods.weibull.no_failures import lower_bounds
from qc_plugins.methods.weibull.report import Estimate, report
from qc_plugins.methods.weibull.settings import WeibullSettings


def run(settings: WeibullSettings, table: Table) -> Result:
    estimator = _estimator(settings)
    sample = Sample.of(table, right_truncated=estimator is maximum_likelihood and not settings.bias_correction)
    if settings.shape is not None and not sample.data.failures:
        return lower_bounds(settings, settings.shape, sample)
    return report(settings, sample, estimator(settings, sample))


def _estimator(settings: WeibullSettings) -> Callable[[WeibullSettings, Sample], Estimate]:
    if settings.mixture:
        return with_mixture
    if settings.threshold or settings.subpopulation:
        return with_threshold if settings.threshold else with_subpopulation
    return maximum_likelihood if settings.estimator == "mle" else classical


WEIBULL = Method(
    slug="weibull",
    version="2",
    title="Weibull life analysis",
    description=(
        "How long units last, and whether they fail early, at random or from wear. Give the failures and also the "
        "units still running. With few failures or none, give a shape known from similar units."
    ),
    question=Question.LIFE,
    settings=WeibullSettings,
    data=LIFE,
    run=run,
    formula=(
        "R(t) = exp(−(t/scale)^shape), fitted by maximum likelihood. A failure contributes its density, an interval "
        "R(from) − R(to) and a suspension R(t), each divided by R(entry_time) and raised to its count. "
        "With a right_truncation the divisor is R(entry_time) − R(right_truncation). "
        "conditional_reliability = R(mission_time)/R(survived_time). "
        "A mixture has R = weight·R₁ + (1 − weight)·R₂, searched from many starting points. "
        "With no failure and a known shape, scale_lower = (Σ t^shape / −ln(1 − confidence))^(1/shape). "
        "A threshold replaces t by t − threshold; a subpopulation has R = 1 − defective_fraction·(1 − R(t)). "
        "With a threshold or a subpopulation, bounds are widened for few failures, and p_value comes from simulated "
        "repeats of the study with a plain Weibull. "
        "Rank regression fits ln(−ln(1 − F)) to ln t by least squares, with F = (rank − 0.3)/(n + 0.4) and ranks "
        "adjusted for suspensions. Quantiles draws that line through the points 24% and 93% of the way through the "
        "failures. Moments matches the mean and the variance (divisor n)."
    ),
    example=Example(
        "2,294 motors of one design were followed in service for up to 40 months, and 69 failed.",
        settings={"mission_time": 36},
        file="motors_field_design_III.csv",
        time_unit="months",
        expect={"shape": 1.2396, "scale": 495.33, "b10": 80.631},
        credit="Data: L. Moldovan's doctoral thesis, examples 4.4 and 4.6. Checked with SciPy's censored fit.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[WeibullSettings]]:
    return [WEIBULL]
