"""The settings of `best-fit`."""

from typing import Literal

from pydantic import Field

from qc_plugins import Confidence, Seed, Settings
from qc_plugins.life.settings import BoundsKind, MissionTime


class BestFitSettings(Settings):
    distribution: Literal["best", "exponential", "weibull", "lognormal", "normal", "gumbel-min", "gumbel-max"] = Field(
        "best",
        title="Distribution to report",
        description="Whose parameters, lives, bounds and probability paper to show. All six are ranked either way.",
    )
    mission_time: MissionTime = None
    tests: bool = Field(
        True,
        title="Test the fits",
        description="Kolmogorov–Smirnov and χ² tests of each distribution. Leaving them out is quicker.",
    )
    confidence: Confidence = 0.9
    bounds: BoundsKind = "likelihood-ratio"
    seed: Seed = 0
