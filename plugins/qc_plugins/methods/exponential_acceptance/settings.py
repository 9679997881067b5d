"""The settings of `exponential-acceptance`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from qc_plugins import Confidence, Settings
from qc_plugins.acceptance import settings as shared


class ExponentialSettings(Settings):
    reliability: float | None = Field(
        None,
        ge=1e-6,
        le=1 - 1e-9,
        title="Reliability to show",
        description="Share that must survive the mission time: 0.9 is 90%.",
    )
    mission_time: float | None = Field(
        None, gt=0, title="Mission time", description="The age that the reliability is for, such as the warranty."
    )
    confidence: Confidence = 0.9
    allowed_failures: shared.Allowance = Field(
        None, title="Failures allowed", description="In the sample that shows the reliability. Empty: none."
    )
    good_mttf: float | None = Field(
        None, ge=1e-9, le=1e12, title="Good mean life", description="For a timed test: mean life that should pass."
    )
    bad_mttf: float | None = Field(
        None, ge=1e-9, le=1e12, title="Bad mean life", description="Mean life that should be rejected, in hours."
    )
    alpha: shared.Risk = Field(
        None, title="Producer's risk", description="For a timed test: chance of rejecting a good lot. Empty: 0.05."
    )
    beta: shared.Risk = Field(
        None, title="Consumer's risk", description="For a timed test: chance of accepting a bad lot. Empty: 0.1."
    )
    ended_by: Literal["time", "failure"] = Field(
        "time", title="Test ended by", description="For life data: whether the clock or a failure ended the test."
    )
    lot_size: shared.LotSize = None
    tested: shared.Tested = None
    failures: shared.Failures = None

    @property
    def risks(self) -> tuple[float, float]:
        """Of a timed test. The fields have no default, or other plans would list risks that they do not keep."""
        return self.alpha or 0.05, self.beta or 0.1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.good_mttf is None) != (self.bad_mttf is None):
            raise ValueError("give good_mttf and bad_mttf together")
        if self.good_mttf and self.bad_mttf:
            shared.check_risks(*self.risks)
            if self.good_mttf <= self.bad_mttf:
                raise ValueError(f"good_mttf ({self.good_mttf:g}) must be above bad_mttf ({self.bad_mttf:g})")
            if self.reliability is not None:
                raise ValueError("give reliability, or good_mttf and bad_mttf, not both: they are different plans")
        elif self.alpha or self.beta:
            raise ValueError("alpha and beta go with good_mttf and bad_mttf; otherwise the risk is set by confidence")
        if self.allowed_failures is not None and self.reliability is None:
            raise ValueError("allowed_failures goes with reliability; from good_mttf and bad_mttf it is computed")
        return self
