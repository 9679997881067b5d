"""`attribute-plan`: test n units and accept on at most c failures."""

from typing import Self

from pydantic import Field, model_validator

from qc_plugins import Example, Label, Method, Question, Result, Settings, Table, hookimpl
from qc_plugins.acceptance import settings as shared
from qc_plugins.acceptance.fixed import fixed_result
from qc_plugins.acceptance.progress import AmountTested, points_of
from qc_plugins.kinds.progress import PROGRESS
from reliability_core.acceptance import finite_lot
from reliability_core.acceptance.fixed import MOST_UNITS, from_risks

LABELS = {
    "good": Label("Good lot, which the producer's risk is for", percent=True),
    "bad": Label("Bad lot, which the consumer's risk is for", percent=True),
}


class AttributeSettings(Settings):
    good: float | None = Field(
        None, ge=1e-9, title="Good lot", description="Fraction defective that should pass: 0.01 is 1%."
    )
    bad: float | None = Field(None, gt=0, title="Bad lot", description="Fraction defective that should be rejected.")
    alpha: shared.Alpha = 0.05
    beta: shared.Beta = 0.1
    sample_size: int | None = Field(
        None,
        ge=1,
        le=MOST_UNITS,
        title="Sample size",
        description="For a plan you already have; it needs no good and bad lot. Empty: the smallest.",
    )
    allowed_failures: shared.Allowance = Field(None, title="Failures allowed", description="Goes with the sample size.")
    lot_size: shared.LotSize = None
    tested: shared.Tested = None
    failures: shared.Failures = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.good and self.bad:
            shared.check_fractions(self.good, self.bad)
        elif self.good or self.bad:
            raise ValueError("give good and bad together")
        elif self.sample_size is None and self.allowed_failures is None:
            raise ValueError("give good and bad, or else sample_size and allowed_failures")
        shared.check_risks(self.alpha, self.beta)
        if (self.sample_size is None) != (self.allowed_failures is None):
            raise ValueError("give sample_size and allowed_failures together, or neither")
        if self.sample_size and (self.allowed_failures or 0) >= self.sample_size:
            raise ValueError("allowed_failures must be below sample_size, or every lot would pass")
        return self


def run(settings: AttributeSettings, table: Table | None) -> Result:
    good, bad, alpha, beta = settings.good, settings.bad, settings.alpha, settings.beta
    scale, lot_size = AmountTested(), settings.lot_size
    points = points_of(settings.tested, settings.failures, table, scale, lot_size)
    if good and bad and not settings.sample_size:
        risks = good, bad, alpha, beta
        plan = finite_lot.from_risks(*risks, lot_size) if lot_size else from_risks(*risks)
    else:
        plan = finite_lot.in_lot(settings.sample_size or 1, settings.allowed_failures or 0, lot_size)
    if good and bad:
        return fixed_result(plan, scale, points, good=good, bad=bad, alpha=alpha, beta=beta)
    # In a lot, `rate_at` gives the first count that is rejected too often.
    good, bad = plan.rate_at(1 - alpha) - (1 / lot_size if lot_size else 0), plan.rate_at(beta)
    found = {"good": good, "bad": bad}
    return fixed_result(
        plan, scale, points, good=good, bad=bad, alpha=alpha, beta=beta, values=found, labels=LABELS, stated=False
    )


ATTRIBUTE_PLAN = Method(
    slug="attribute-plan",
    version="1",
    title="Fixed sample plan",
    description=(
        "How many units to test, and how many may fail, to tell good lots from bad at the risks you state; or the "
        "risks of a plan you already have. Use it when the whole sample is tested at once; "
        "one by one, a sequential plan needs fewer units."
    ),
    question=Question.ACCEPTANCE,
    settings=AttributeSettings,
    data=PROGRESS,
    data_optional=True,
    run=run,
    verdicts=shared.VERDICTS,
    observed=shared.OBSERVED,
    supplied=shared.SUPPLIED,
    formula=(
        "The least n, with its c, for which the binomial P(X ≤ c) is at least 1 − alpha at the fraction good and at "
        "most beta at the fraction bad. With lot_size N the chances are hypergeometric, for round(good·N) and "
        "⌈bad·N⌉ defectives, and the sample is at most the lot. Where those counts are equal, "
        "the good lot has one less."
    ),
    example=Example(
        "Lots with 1% defective should pass 95 times in 100, and lots with 6% only 10 times.",
        settings={"good": 0.01, "bad": 0.06, "alpha": 0.05, "beta": 0.1},
        expect={"sample_size": 110, "allowed_failures": 3},
        credit="Checked by trying every smaller plan with SciPy's binomial distribution.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[AttributeSettings]]:
    return [ATTRIBUTE_PLAN]
