"""The settings of `weibull`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from qc_plugins import Confidence, Seed, Settings
from qc_plugins.life.settings import BoundsKind, MissionTime, Shape


class WeibullSettings(Settings):
    mission_time: MissionTime = None
    survived_time: float | None = Field(
        None,
        gt=0,
        title="Age already reached",
        description="Also report the chance that a unit still working at this age reaches the mission time.",
    )
    shape: Shape = None
    confidence: Confidence = 0.9
    bounds: BoundsKind = "likelihood-ratio"
    estimator: Literal["mle", "rank-regression", "moments", "quantiles"] = Field(
        "mle",
        title="Estimator",
        description=(
            "Maximum likelihood (mle) is the most precise and takes any data. The others reproduce hand methods, "
            "and have bootstrap bounds."
        ),
    )
    regression: Literal["y-on-x", "x-on-y"] = Field(
        "y-on-x",
        title="Direction of rank regression",
        description="Least squares in the fraction failed (y-on-x) or in the age (x-on-y).",
    )
    threshold: bool = Field(
        False, title="Failure-free time", description="Fit a third parameter: an age before which nothing fails."
    )
    subpopulation: bool = Field(
        False,
        title="Only some units can fail",
        description="Fit the share of defective units, as in a lot with a production fault. The rest never fail.",
    )
    mixture: bool = Field(
        False,
        title="Two populations",
        description="Fit a weak share of the units and the rest, each with a Weibull life of its own.",
    )
    bias_correction: bool = Field(
        False,
        title="Correct small-sample bias",
        description="Lower the shape by the amount that maximum likelihood overstates it with few failures.",
    )
    shape_uncertainty: float = Field(
        0,
        ge=0,
        le=3,
        title="Uncertainty from estimated ages",
        description="Where ages at failure are estimates: the standard deviation that this adds to the logarithm of "
        "the shape. It widens the bounds of the plain fit. Stored records fill it in.",
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        chosen = {
            f"estimator={self.estimator}": self.estimator != "mle",
            "threshold": self.threshold,
            "subpopulation": self.subpopulation,
            "mixture": self.mixture,
            "bias_correction": self.bias_correction,
            "shape": self.shape is not None and self.estimator != "rank-regression",
        }
        names = [name for name, given in chosen.items() if given]
        if len(names) > 1:
            raise ValueError(f"{' and '.join(names)} cannot be combined: each is a different way to fit; choose one")
        if self.bounds == "fisher" and (
            self.estimator != "mle" or self.threshold or self.subpopulation or self.mixture
        ):
            kind = "likelihood-ratio" if self.estimator == "mle" else "bootstrap"
            raise ValueError(f"bounds=fisher cannot be combined with {names[0]}, which has {kind} bounds only")
        if self.regression != "y-on-x" and self.estimator != "rank-regression":
            raise ValueError(f"regression={self.regression} needs estimator=rank-regression")
        if self.survived_time and (self.mission_time or 0) <= self.survived_time:
            raise ValueError(
                "survived_time needs a greater mission_time. Both are ages since new: for 100 more after "
                f"{self.survived_time:g}, set mission_time={self.survived_time + 100:g}"
            )
        return self
