"""The settings of `warranty-forecast`."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from qc_plugins import Confidence, Seed, Settings
from qc_plugins.life.settings import Shape

MAX_PERIODS = 120


class ForecastSettings(Settings):
    horizon: float = Field(12, gt=0, title="Horizon", description="How far ahead to look, in the data's unit of time.")
    warranty: float | None = Field(
        None, gt=0, title="Warranty", description="Age after which a failure is no longer a return. Empty: no limit."
    )
    period: float | None = Field(
        None,
        gt=0,
        title="Period",
        description="Length of each row of the table. Empty: 1 for a whole horizon up to 60, else a twelfth of it.",
    )
    shape: Shape = None
    unit_cost: float | None = Field(
        None, ge=0, title="Cost of a return", description="Empty: the mean of the failures' cost column, if any."
    )
    confidence: Confidence = 0.9
    seed: Seed = 0

    @model_validator(mode="after")
    def _few_enough_periods(self) -> Self:
        if self.period is not None and self.horizon / self.period > MAX_PERIODS:
            raise ValueError(f"horizon and period make more than {MAX_PERIODS} periods; choose a longer period")
        return self

    def period_ends(self) -> np.ndarray:
        """The last period is cut short at the horizon."""
        period = self.period or (1.0 if self.horizon <= 60 and self.horizon % 1 == 0 else self.horizon / 12)
        return np.append(period * np.arange(1, math.ceil(self.horizon / period - 1e-9)), self.horizon)
