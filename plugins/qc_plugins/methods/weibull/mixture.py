"""Two Weibull populations: a weak share that fails early, and the rest."""

from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import between
from qc_plugins.methods.weibull.report import Estimate
from qc_plugins.methods.weibull.settings import WeibullSettings
from qc_plugins.words import counted, percent
from reliability_core.insulation.life_mixture import CLEAR_GAIN, fit_mixture


def with_mixture(settings: WeibullSettings, sample: Sample) -> Estimate:
    fitted = fit_mixture(sample.data)
    limits, model = fitted.bounds(settings.confidence), fitted.model
    poor_fit, warnings = cautions.poor_fit(sample, model), []
    if fitted.clear:
        spread = between(limits.parameters["weight"], settings.confidence, percent)
        ending = (
            f"; {percent(model.weight)} of the units ({spread}) form a weaker population, half of which fails by "
            f"{sample.age(model.populations[0].quantile(0.5))}"
        )
        if (fewest := min(fitted.failures)) < cautions.FEW_FAILURES:
            warnings.append(
                f"One population rests on only about {counted(fewest, 'failure')}, so the bounds on the share, the "
                "shapes and the scales can be too narrow."
            )
        elif fitted.gain < 2 * CLEAR_GAIN:
            warnings.append("The two populations overlap, so the bounds on their shares can be too narrow.")
    else:
        ending = "; the data do not clearly show two populations"
        warnings.append(
            "Chance alone could make one population look like these two, so their shares, shapes and scales mean "
            "little and have no bounds. One distribution is the safer choice: see best-fit."
        )
    if fitted.held:
        warnings.append("The data do not tell how widely one population's lives scatter; its shape is at a set limit.")
    if model.populations[1].fraction_failed(sample.data.oldest) < 0.5:
        warnings.append(
            "Most of the longer-lived population outlasts the data. Two failure modes that every unit can have look "
            "the same so far, and give another life later: if the modes are recorded, use failure-modes."
        )
    return Estimate(
        model=model,
        bounds=limits,
        values={"log_likelihood": fitted.log_likelihood, "log_likelihood_gain": fitted.gain},
        warnings=[*poor_fit, *warnings],
        fits_poorly=bool(poor_fit),
        ending=ending,
    )
