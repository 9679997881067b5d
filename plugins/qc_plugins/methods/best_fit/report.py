"""The result of `best-fit`: the ranking, and one distribution in full."""

import math
from dataclasses import asdict

import numpy as np

from qc_plugins import Axis, Chart, Label, Result, Series
from qc_plugins.life import cautions
from qc_plugins.life.cautions import CLEAR_AICC_GAP, CLOSE_AICC_GAP
from qc_plugins.life.charts import CURVE_POINTS, ObservedFractions, chart_end, life_charts
from qc_plugins.life.figures import Figures
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import splits
from qc_plugins.life.wording import life_labels
from qc_plugins.methods.best_fit.ranking import Ranking
from qc_plugins.methods.best_fit.settings import BestFitSettings
from qc_plugins.words import fixed, number, percent
from reliability_core import DISTRIBUTIONS, Fit
from reliability_core.hypothesis.goodness import MIN_FAILURES, Goodness

# For each of two tests, so that together they reject a right distribution at most one time in twenty.
REJECT = 0.025
DISAGREE = 1.5


def report(settings: BestFitSettings, sample: Sample, ranking: Ranking, tests: dict[str, Goodness]) -> Result:
    shown = ranking.best if settings.distribution == "best" else ranking.fits[settings.distribution]
    name, mission = shown.distribution.name, settings.mission_time
    limits = shown.bounds(settings.confidence, method=settings.bounds)
    figures = Figures.of(sample, shown, limits, settings.confidence, mission)
    log_likelihoods = {
        f"{family.replace('-', '_')}_log_likelihood": ranking.fits[family].log_likelihood
        if family in ranking.fits
        else math.nan
        for family in DISTRIBUTIONS
    }
    rejected = bool(tests) and min(tests[name].ks_p_value, tests[name].chi_square_p_value) <= REJECT
    poor_fit = cautions.poor_fit(sample, shown) or ([_rejection(shown, tests[name])] if rejected else [])
    verdict, defective = _standing(ranking, shown), ranking.defective_share()
    if poor_fit:
        verdict += f", {'and' if ranking.gap(name) > CLOSE_AICC_GAP else 'but'} it does not follow the data well"
    return Result(
        summary=f"{verdict}; by it, {figures.headline[0].lower()}{figures.headline[1:]}.",
        values={
            "best": ranking.best.distribution.name,
            "aicc_gap": ranking.gap("weibull"),
            **({"defective_fraction": defective} if defective else {}),
            "distribution": name,
            **figures.values,
            "log_likelihood": shown.log_likelihood,
            **(asdict(tests[name]) if tests else {}),
            **log_likelihoods,
            **sample.counts,
        },
        bounds=figures.bounds,
        tables={"models": ranking.rows(tests, mission)},
        charts=[
            _comparison(sample, ranking, chart_end(sample, mission)),
            *life_charts(sample, shown, limits, settings.confidence, mission),
        ],
        warnings=[
            *splits(sample),
            *poor_fit,
            *([_levelling_off(defective)] if defective else []),
            *_disagreement(sample, ranking, mission),
            *_gaps(ranking, tests),
            *sample.warnings,
            *cautions.few_failures(sample.data.failures, shape_known=True),
            *cautions.rough_bounds(settings.bounds, sample.data.failures),
            *cautions.failing_before_birth(sample, shown),
            *figures.warnings,
        ],
        labels=_labels(sample.unit),
    )


def _standing(ranking: Ranking, shown: Fit) -> str:
    opening, best = f"The {shown.distribution.title} distribution", ranking.best.distribution.title
    if len(ranking.fits) == 1:
        return f"{opening} is the only one these data can fit"
    if shown is not ranking.best:
        gap = ranking.gap(shown.distribution.name)
        how = (
            "about as well as"
            if gap <= CLOSE_AICC_GAP
            else "somewhat worse than"
            if gap <= CLEAR_AICC_GAP
            else "clearly worse than"
        )
        return f"{opening} fits {how} the {best}"
    rivals = [one.distribution.title for one in ranking.within(CLOSE_AICC_GAP)[1:]]
    if not rivals:
        return f"{opening} fits best"
    names = f"{len(rivals)} others" if len(rivals) > 2 else "the " + " and the ".join(rivals)
    return f"{opening} fits best, with {names} about as good"


def _rejection(shown: Fit, test: Goodness) -> str:
    return (
        f"The tests reject the {shown.distribution.title} distribution "
        f"(Kolmogorov–Smirnov p = {fixed(test.ks_p_value, 3)}, "
        f"χ² p = {fixed(test.chi_square_p_value, 3)}), so its figures may mislead. Try one lot or failure mode at a "
        "time, or life-table, which assumes no distribution."
    )


def _levelling_off(share: float) -> str:
    return (
        f"Failures level off, as if only {percent(share)} of the units could fail. That model fits clearly better "
        "than any of these six: run weibull with subpopulation=true."
    )


def _disagreement(sample: Sample, ranking: Ranking, mission: float | None) -> list[str]:
    rivals = ranking.within(CLEAR_AICC_GAP)
    if mission is None:
        answers = [max(one.quantile(0.1), 0.0) for one in rivals]
        subject, least, most = "the B10 life", number(min(answers)), number(max(answers), sample.unit)
    else:
        answers = [one.fraction_failed(mission) for one in rivals]
        subject, least, most = "the share failed at the mission time", percent(min(answers)), percent(max(answers))
    if max(answers) <= DISAGREE * min(answers):
        return []
    return [
        f"Distributions that the data cannot tell apart put {subject} anywhere from {least} to {most}. "
        "The bounds hold for one distribution and do not allow for this."
    ]


def _gaps(ranking: Ranking, tests: dict[str, Goodness]) -> list[str]:
    """What could not be fitted, ranked or tested."""
    notes = []
    if ranking.refused:
        titles = ", ".join(DISTRIBUTIONS[name].title for name in ranking.refused)
        notes.append(f"Left out of the ranking: {titles}. {next(iter(ranking.refused.values()))}")
    if any(math.isinf(one.aicc) for one in ranking.fits.values()):
        notes.append("AICc needs at least four units to rank every distribution, so this ranking means little.")
    if any(math.isnan(test.ks) for test in tests.values()):
        notes.append(
            f"Where a test is blank there was nothing to test: it needs {MIN_FAILURES} failures, and more ages "
            "of inspection than the distribution has parameters."
        )
    return notes


def _comparison(sample: Sample, ranking: Ranking, end: float) -> Chart:
    time, observed = np.linspace(0, end, CURVE_POINTS + 1), ObservedFractions.of(sample.data, ranking.best)
    lines = [
        Series("line", one.distribution.title, time, one.fraction_failed(time), colour=place, dashed=place > 0)
        for place, one in enumerate(ranking.fits.values())
    ]
    return Chart(
        "models",
        "The distributions against the data",
        Axis(sample.titled("Age")),
        Axis("Failed", percent=True),
        [*lines, Series("points", "Observed", observed.time, observed.fraction, colour="muted")],
        "The solid line fits best. Where the lines part, the answer depends on the choice of distribution.",
    )


def _labels(unit: str) -> dict[str, Label]:
    return {
        **life_labels(unit),
        **{
            f"{name.replace('-', '_')}_log_likelihood": Label(f"Log-likelihood, {family.title}")
            for name, family in DISTRIBUTIONS.items()
        },
        "best": Label("Best distribution"),
        "aicc_gap": Label("AICc of the Weibull above the best"),
        "defective_fraction": Label("Defective share, by a model that fits better still", percent=True),
        "distribution": Label("Distribution"),
        "mu": Label("Mean of ln(life)"),
        "sigma": Label("Standard deviation of ln(life)"),
        "mean": Label("Mean", unit),
        "sd": Label("Standard deviation", unit),
        "location": Label("Location", unit),
        "spread": Label("Spread", unit),
        "models": Label("Distributions, best first"),
        "parameters": Label("Parameters"),
        "aicc": Label("AICc"),
        "behind_best": Label("AICc above the best"),
        "weight": Label("Share of the evidence", percent=True),
        "ks": Label("Kolmogorov–Smirnov D"),
        "ks_p_value": Label("p-value of D"),
        "chi_square": Label("χ²"),
        "chi_square_p_value": Label("p-value of χ²"),
    }
