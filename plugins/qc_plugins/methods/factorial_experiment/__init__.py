"""`factorial-experiment`: planning an experiment, and reading it."""

from qc_plugins import Example, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.kinds.design import EXPERIMENT
from qc_plugins.methods.factorial_experiment.analysis import analyse
from qc_plugins.methods.factorial_experiment.planning import regime, run_sheet
from qc_plugins.methods.factorial_experiment.settings import FactorialSettings


def run(settings: FactorialSettings, table: Table | None) -> Result:
    if not settings.asks_for_regime:
        return run_sheet(settings) if table is None else analyse(settings, table)
    if table is not None or settings.levels or settings.factors:
        raise Refusal("a test regime comes from a published surface; give no data, factors or levels with it")
    return regime(settings)


FACTORIAL_EXPERIMENT = Method(
    slug="factorial-experiment",
    version="1",
    title="Factorial experiment",
    description=(
        "Which factors change a result, alone and together. Give the runs, with a column for each factor and one "
        "for the response. Without data it makes the run sheet, or chooses the regime of an accelerated winding test."
    ),
    question=Question.DESIGN,
    settings=FactorialSettings,
    data=EXPERIMENT,
    data_optional=True,
    run=run,
    verdicts=("adequate", "inadequate"),
    formula=(
        "Factors are coded x = (value − centre)/half-range, and y = b₀ + Σ bᵢxᵢ + Σ bᵢⱼxᵢxⱼ + Σ bᵢᵢxᵢ² is fitted by "
        "least squares. Student's t tests each term against the scatter of repeated runs, or else of the residuals. "
        "Fisher's F tests the significant terms' lack of fit against that of repeated runs. The acceleration of a "
        "winding test is 7.74 + 9.45x₁ + 5.06x₂ + 6.313x₁² + 0.623x₂² + 5.305x₁x₂, in temperature and starts "
        "(O. I. Bohdan's course notes, section 25)."
    ),
    example=Example(
        "Windings were aged at two temperatures, two rates of starting and two levels of vibration, each run twice.",
        settings={"response": "breakdown_kv"},
        file="ageing_experiment.csv",
        expect={"error_sd": 0.14142, "error_df": 8},
        credit="Made-up data: 5 − 1.2x₁ − 0.4x₂ + 0.2x₁x₂, with each pair of runs 0.1 above and below that.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[FactorialSettings]]:
    return [FACTORIAL_EXPERIMENT]
