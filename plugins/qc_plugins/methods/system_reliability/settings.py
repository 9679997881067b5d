"""The settings of `system-reliability`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from qc_plugins import Confidence, Settings

Amount = Annotated[float, Field(ge=0, le=1e12)]


class SystemSettings(Settings):
    mission_time: float | None = Field(
        None, ge=1e-3, le=1e12, title="Mission time", description="Hours at which to report reliability and shares."
    )
    fleet_hours: list[Amount] = Field(
        [], max_length=200, title="Ages in service", description="To compare with the field: hours each group has run."
    )
    fleet_units: list[Amount] = Field(
        [], max_length=200, title="Units in service", description="How many began, in each of those groups."
    )
    observed: dict[str, Annotated[int, Field(ge=0, le=10**12)]] = Field(
        {}, title="Failures observed", description='Their first failures by mode, as {"bearing": 12}; "" is unknown.'
    )
    confidence: Confidence = 0.9

    @model_validator(mode="after")
    def _fleet_is_whole(self) -> Self:
        if len(self.fleet_hours) != len(self.fleet_units):
            raise ValueError("give as many fleet_units as fleet_hours")
        if sum(self.observed.values()) > sum(self.fleet_units):
            raise ValueError("more failures are observed than fleet_units has units")
        return self
