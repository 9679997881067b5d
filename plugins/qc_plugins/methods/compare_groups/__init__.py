"""`compare-groups`: whether lots, designs or suppliers differ, in life or in a measurement."""

from qc_plugins import Example, Method, Question, Result, Table, hookimpl
from qc_plugins.methods.compare_groups.lives import compare_lives
from qc_plugins.methods.compare_groups.measurements import compare_measurements
from qc_plugins.methods.compare_groups.settings import LIVES_OR_MEASUREMENTS, CompareSettings, has_ages


def run(settings: CompareSettings, table: Table) -> Result:
    lives = settings.response is None and has_ages(table)
    return (compare_lives if lives else compare_measurements)(settings, table)


COMPARE_GROUPS = Method(
    slug="compare-groups",
    version="2",
    title="Compare groups",
    description=(
        "Did the change help? Tests whether lots, designs or suppliers differ in life or in a measurement, and says "
        "by how much. It is for one look at the data; to watch lots as returns come in, use lot-watch."
    ),
    question=Question.CAUSES,
    settings=CompareSettings,
    data=LIVES_OR_MEASUREMENTS,
    run=run,
    verdicts=("different", "inconclusive"),
    formula=(
        "Life data: p_value is the log-rank test's, χ² = (O − E)ᵀ V⁻¹ (O − E), where O are each group's failures and "
        "E its share of all failures by the units at risk. Where failures lie in wide, overlapping intervals it is "
        "that of the likelihood ratio between one Weibull and a scale for each group. ratio is that of two groups' "
        "Weibull scales under a shape common to the pair, with likelihood-ratio bounds.\n"
        "Measurements: p_value is Welch's, t = (mean₂ − mean₁)/√(s₁²/n₁ + s₂²/n₂), or his analysis of variance for "
        "more groups. Student's test and Fisher's F = s₁²/s₂² (Bartlett's test for more groups) stand beside it. "
        "ratio is that of the means, with Fieller's bounds.\n"
        "The verdict is different when p_value < 1 − confidence."
    ),
    example=Example(
        "Did a redesign help? 484 AMV1-1 motors of design II and 2,294 of design III were followed in service.",
        settings={"column": "design"},
        file="motors_field_redesign.csv",
        time_unit="months",
        expect={"ratio": 8.0818},
        credit="Data: L. Moldovan's doctoral thesis, examples 4.4 and 4.6. Checked with SciPy's optimiser.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[CompareSettings]]:
    return [COMPARE_GROUPS]
