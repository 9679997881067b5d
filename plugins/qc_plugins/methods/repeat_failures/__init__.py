"""`repeat-failures`: how often motors fail that are repaired and run on."""

from pydantic import Field

from qc_plugins import Confidence, Example, Method, Question, Result, Settings, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.sample import Sample
from qc_plugins.methods.repeat_failures.records import Records
from qc_plugins.methods.repeat_failures.report import report


class RepeatSettings(Settings):
    mission_time: float | None = Field(
        None, gt=0, title="Mission time", description="Age by which to count a unit's failures, in the data's unit."
    )
    confidence: Confidence = 0.9


def run(settings: RepeatSettings, table: Table) -> Result:
    return report(Records.of(table), Sample.of(table), settings.mission_time, settings.confidence)


REPEAT_FAILURES = Method(
    slug="repeat-failures",
    version="1",
    title="Repeat failures of repaired motors",
    description=(
        "How many failures to expect of a motor that is repaired and runs on, and whether they come faster with age. "
        "Give a row for each failure, with the motor's serial and its age since new, and a suspension for each motor "
        "at the end of its observation."
    ),
    question=Question.PATTERN,
    settings=RepeatSettings,
    data=LIFE,
    run=run,
    formula=(
        "mean_failures is Nelson's mean cumulative function: the sum, over the ages of failure up to mission_time, of "
        "the failures divided by the units under observation. Its variance is Lawless and Nadeau's, from each unit's "
        "own departure from the mean, so the bounds allow for units that differ. The power-law process has the mean "
        "(t/scale)^shape, which is fitted_failures at mission_time. It is fitted by maximum likelihood, with the "
        "sandwich variance between units but no less than Poisson's. All bounds are symmetric on the logarithm."
    ),
    example=Example(
        "Thirty simulated crane motors were followed for two to five years, and repaired after each failure.",
        settings={"mission_time": 36},
        file="motors_repaired_simulated.csv",
        time_unit="months",
        expect={"mean_failures": 1.5048, "shape": 1.2336, "scale": 25.08},
        credit="Simulated, with motors that differ. Checked with R's survfit and optim.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[RepeatSettings]]:
    return [REPEAT_FAILURES]
