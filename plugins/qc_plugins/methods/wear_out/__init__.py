"""`wear-out`: chance failures and wear together, from known figures or fitted to life data."""

from pydantic import Field

from qc_plugins import Confidence, Example, Method, Problem, Question, Result, Settings, SettingsError, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.sample import Sample
from qc_plugins.life.settings import MissionTime
from qc_plugins.methods.wear_out.fitted import from_data
from qc_plugins.methods.wear_out.given import from_figures
from reliability_core.distributions.three_parameter import WearOut

FIGURES = ("failure_rate", "wear_mean", "wear_sd")


class WearOutSettings(Settings):
    failure_rate: float | None = Field(
        None,
        ge=0,
        le=1e30,
        title="Rate of chance failures",
        description="Failures per unit and unit of time, apart from wear. Leave all three empty to fit them to data.",
    )
    wear_mean: float | None = Field(
        None, ge=1e-30, le=1e30, title="Mean wear life", description="Mean age at which units wear out."
    )
    wear_sd: float | None = Field(
        None, ge=1e-30, le=1e30, title="Scatter of wear life", description="Standard deviation of that age."
    )
    mission_time: MissionTime = None
    confidence: Confidence = 0.9


def run(settings: WearOutSettings, table: Table | None) -> Result:
    figures = {name: getattr(settings, name) for name in FIGURES}
    if table is None:
        wrong, cause = [name for name in FIGURES if figures[name] is None], "give a value, or life data to fit"
    else:
        wrong, cause = (
            [name for name in FIGURES if figures[name] is not None],
            "this is fitted to the data; leave it empty",
        )
    if wrong:
        raise SettingsError(Problem(cause, name) for name in wrong)
    if table is None:
        return from_figures(WearOut(**figures), settings.mission_time)
    return from_data(Sample.of(table), settings.confidence, settings.mission_time)


WEAR_OUT = Method(
    slug="wear-out",
    version="2",
    title="Chance failures and wear",
    description=(
        "For units that fail by chance at a steady rate and also wear out around some age. Gives the reliability and "
        "the age from which wear is the greater risk. Enter the three figures, or give life data to fit them."
    ),
    question=Question.PATTERN,
    settings=WearOutSettings,
    data=LIFE,
    data_optional=True,
    run=run,
    formula=(
        "R(t) = exp(−failure_rate·t)·[1 − Φ((t − wear_mean)/wear_sd)]. With data the three figures are fitted by "
        "maximum likelihood, with likelihood-ratio bounds that are widened where few failures are due to wear. "
        "Wear is reported only if it raises the log-likelihood by more than 3.5 over a constant failure rate."
    ),
    example=Example(
        "Small motors fail by chance at 15 per million hours, and wear out at 12,000 hours, give or take 2,000.",
        settings={"failure_rate": 1.5e-5, "wear_mean": 12000, "wear_sd": 2000, "mission_time": 10000},
        expect={"reliability": 0.72415},
        credit="L. Moldovan's doctoral thesis, example 4.3, with the mean that its table uses: exp(−0.15)·Φ(1).",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[WearOutSettings]]:
    return [WEAR_OUT]
