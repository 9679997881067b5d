"""`best-fit`: which of six life distributions the data favour, and any one of them in full."""

from qc_plugins import Example, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.sample import Sample
from qc_plugins.life.settings import require_suitable
from qc_plugins.methods.best_fit.ranking import Ranking
from qc_plugins.methods.best_fit.report import report
from qc_plugins.methods.best_fit.settings import BestFitSettings
from reliability_core.hypothesis.goodness import goodness_of_fit


def run(settings: BestFitSettings, table: Table) -> Result:
    sample = Sample.of(table, right_truncated=True)
    require_suitable(settings.bounds, sample.data)
    ranking = Ranking.of(sample.data.merged())
    if settings.distribution in ranking.refused:
        raise Refusal(
            f"{ranking.refused[settings.distribution]} These data can take distribution="
            f"{ranking.best.distribution.name}, or the method weibull with a known shape."
        )
    tested = settings.tests and sample.data.right_truncation is None
    tests = {name: goodness_of_fit(one, seed=settings.seed) for name, one in ranking.fits.items() if tested}
    return report(settings, sample, ranking, tests)


BEST_FIT = Method(
    slug="best-fit",
    version="2",
    title="Best-fitting distribution",
    description=(
        "Fits the exponential, Weibull, lognormal, normal and both Gumbel distributions, ranks them, and tests "
        "whether each follows the data. Use it before trusting a figure far beyond the data, or to get the lives, "
        "bounds and probability paper of a distribution other than the Weibull."
    ),
    question=Question.MODEL,
    settings=BestFitSettings,
    data=LIFE,
    run=run,
    formula=(
        "Each distribution is fitted by maximum likelihood and ranked by AICc = −2·log_likelihood + 2k·n/(n − k − 1), "
        "for k parameters and n units; a gap under 2 is no real difference. On a life table of up to 100 age cells, "
        "D is the greatest gap between the observed and the fitted fraction failed, and χ² = Σ (observed − expected "
        "failures)²/variance over up to 10 classes. Their p-values come from 499 tables simulated from the fit with "
        "the same censoring, each fitted anew, so the least is 0.002. From 20 failures on, if a Weibull with a "
        "defective share has an AICc more than 4 below all six, its defective_fraction is given too."
    ),
    example=Example(
        "200 electrical devices were run until all had failed.",
        file="devices_run_to_failure.csv",
        time_unit="hours",
        expect={"exponential_log_likelihood": -1511.64, "normal_log_likelihood": -1438.98},
        credit="Data: L. Moldovan's doctoral thesis, table 4.11. Both log-likelihoods have closed forms.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[BestFitSettings]]:
    return [BEST_FIT]
