"""The settings of `plant-forecast`."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from qc_plugins import Confidence, Seed, Settings
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings, Horizon, Period, Shipments, check_periods


class PlantSettings(Settings):
    horizon: Horizon = 12
    warranty: float | None = Field(
        None, gt=0, title="Warranty", description="For the rows that have no warranty_age. Empty: no limit."
    )
    period: Period = None
    shipments: Shipments = "none"
    today: date | None = Field(
        None,
        ge=date(1900, 1, 1),
        le=date(2900, 1, 1),
        title="Day of the data",
        description="It puts dates on the chart and the tables.",
    )
    confidence: Confidence = 0.9
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_periods(self.horizon, self.period)
        return self

    def for_a_type(self) -> ForecastSettings:
        return ForecastSettings(**self.model_dump(exclude={"today"}))
