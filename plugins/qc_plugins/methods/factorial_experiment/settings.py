"""The settings of `factorial-experiment`."""

from typing import Self

from pydantic import Field, model_validator

from qc_plugins import Confidence, Seed, Settings

MOST_FACTORS = 10


class FactorialSettings(Settings):
    response: str | None = Field(None, title="Response", description="The column that holds what was measured.")
    factors: list[str] = Field(
        [], max_length=MOST_FACTORS, title="Factors", description="Their names. Empty: every other column."
    )
    levels: dict[str, tuple[float, float]] = Field(
        {},
        max_length=MOST_FACTORS,
        title="Levels",
        description='Each factor at −1 and +1, as {"temperature": [120, 150]}. Without data, makes the run sheet.',
    )
    interactions: int = Field(2, ge=1, le=4, title="Interactions", description="The most factors in one term.")
    squares: bool = Field(True, title="Squares", description="Fit the square of each factor with over two levels.")
    confidence: Confidence = 0.9
    replicates: int = Field(2, ge=1, le=10, title="Replicates", description="Run sheet: how often each run is made.")
    seed: Seed = 0
    acceleration: float | None = Field(
        None, gt=1, le=1000, title="Acceleration wanted", description="Without data: lists test regimes that give it."
    )
    test_winding_c: float | None = Field(
        None, ge=0, title="Test winding temperature", description="Without data: rates a regime. In °C, up to 185."
    )
    test_starts_per_hour: float | None = Field(
        None, ge=0, le=3600, title="Test starts per hour", description="The other half of that regime."
    )
    test_bearing_c: float | None = Field(
        None, ge=0, title="Test bearing temperature", description="Checked against its limit of 150 °C."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(low >= high for low, high in self.levels.values()):
            raise ValueError("levels gives each factor a low value and then a higher one")
        if len(set(self.factors)) < len(self.factors):
            raise ValueError("factors names one twice")
        if (self.test_winding_c is None) != (self.test_starts_per_hour is None):
            raise ValueError("test_winding_c and test_starts_per_hour go together")
        return self

    @property
    def asks_for_regime(self) -> bool:
        return any(given is not None for given in (self.acceleration, self.test_winding_c, self.test_bearing_c))
