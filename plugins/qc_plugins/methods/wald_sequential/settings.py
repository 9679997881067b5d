"""The settings of `wald-sequential`."""

import math
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from qc_plugins import Settings
from qc_plugins.acceptance import settings as shared
from qc_plugins.acceptance.progress import AmountTested
from reliability_core.acceptance.finite_lot import good_and_bad_counts
from reliability_core.acceptance.sequential import SequentialPlan, log_ratio

_WIDEST_LOG_RATIO = 60


class WaldSettings(Settings):
    model: Literal["binomial", "poisson", "exponential"] = Field(
        "binomial",
        title="Model",
        description="Binomial: units pass or fail. Poisson: rare defects. Exponential: failures in running hours.",
    )
    good: float = Field(
        ge=1e-9,
        le=1e12,
        title="Good lot",
        description="Fraction defective that should pass (0.01 is 1%); for exponential, mean hours to failure.",
    )
    bad: float = Field(ge=1e-9, le=1e12, title="Bad lot", description="The same for a lot that should be rejected.")
    alpha: shared.Alpha = 0.05
    beta: shared.Beta = 0.1
    max_tested: float | None = Field(
        None, gt=0, le=1e15, title="Most to test", description="Units or hours at which the test ends. Empty: no end."
    )
    allowed_failures: shared.Allowance = Field(
        None, title="Failures allowed at the end", description="Empty: the slope times the most to test."
    )
    accept_intercept: float | None = Field(
        None, le=-1e-6, title="Accept line at zero", description="In failures, below 0. Empty: Wald's."
    )
    reject_intercept: float | None = Field(
        None, ge=1e-6, title="Reject line at zero", description="In failures, above 0. Empty: Wald's."
    )
    continuous: bool = Field(
        False,
        title="Continuous amount",
        description="For poisson: defects are counted along a length or area, and good and bad are defects per unit.",
    )
    lot_size: shared.LotSize = None
    tested: shared.Tested = None
    failures: shared.Failures = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        shared.check_risks(self.alpha, self.beta)
        if self.model == "exponential":
            if self.good <= self.bad:
                raise ValueError(f"good ({self.good:g}) must be above bad ({self.bad:g}): both are mean lives")
        elif self.continuous and self.model == "binomial":
            raise ValueError("continuous needs model poisson: the binomial model counts whole units")
        elif self.scale.continuous:
            if self.good >= self.bad:
                raise ValueError(f"good ({self.good:g}) must be below bad ({self.bad:g}): both are defects per unit")
        else:
            shared.check_fractions(self.good, self.bad)
        if self.max_tested is None and self.allowed_failures is not None:
            raise ValueError("allowed_failures applies at max_tested, so give that too")
        if self.max_tested and not self.scale.continuous:
            if self.max_tested % 1:
                raise ValueError("max_tested must be a whole number of units")
            if (self.allowed_failures or 0) >= self.max_tested:
                raise ValueError("allowed_failures must be below max_tested")
        per_failure = log_ratio(self.rates[1], self.rates[0], poisson=self.scale.continuous)[0]
        if per_failure < 1e-6:
            raise ValueError("good and bad are too close together to be told apart")
        plan = self.plan()
        if (plan.reject_intercept - plan.accept_intercept) * per_failure > _WIDEST_LOG_RATIO:
            raise ValueError("accept_intercept and reject_intercept are too far apart for the lines ever to matter")
        return self

    @property
    def scale(self) -> AmountTested:
        if self.model == "exponential":
            return AmountTested("time")
        # A rate of one or more per unit cannot be a fraction.
        return AmountTested("exposure" if self.model == "poisson" and (self.continuous or self.bad >= 1) else "units")

    @property
    def rates(self) -> tuple[float, float]:
        """Failures per unit tested, of a good and of a bad lot."""
        return (1 / self.good, 1 / self.bad) if self.model == "exponential" else (self.good, self.bad)

    @property
    def units_in_lot(self) -> int | None:
        """A lot's size says nothing about running hours or lengths."""
        return None if self.scale.continuous else self.lot_size

    def plan(self) -> SequentialPlan:
        wald = SequentialPlan.wald(
            *self.rates, self.alpha, self.beta, poisson=self.model != "binomial", continuous=self.scale.continuous
        )
        plan = replace(
            wald,
            accept_intercept=self.accept_intercept or wald.accept_intercept,
            reject_intercept=self.reject_intercept or wald.reject_intercept,
            max_tested=self.max_tested or math.inf,
            allowed=self.allowed_failures,
        )
        if (size := self.units_in_lot) and size <= plan.max_tested:
            # Tested whole, the lot's quality is known: a good one passes and a bad one does not.
            few, many = good_and_bad_counts(self.good, self.bad, size)
            allowed = plan.allowed_at(size) if size == plan.max_tested else math.floor(plan.slope * size)
            return replace(plan, max_tested=size, allowed=min(max(allowed, few), many - 1))
        return plan
