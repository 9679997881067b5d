"""The wire, the winding and its duty."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from qc_plugins import Confidence, Seed
from qc_plugins.insulation.settings import (
    AgeingRate,
    CoilsPerPhase,
    Kilovolts,
    MissionHours,
    Neighbours,
    StartsPerHour,
    SupplyKilovolts,
    TemperatureLawSettings,
    TurnsPerCoil,
    WindingTemperature,
)


class WindingSettings(TemperatureLawSettings):
    turns_per_coil: TurnsPerCoil = None
    coils_per_phase: CoilsPerPhase = None
    neighbours: Neighbours = 2.6
    voltage_kv: SupplyKilovolts = Field(None, title="Line voltage (kV)", description="In kilovolts: 400 V is 0.4.")
    starts_per_hour: StartsPerHour = None
    winding_c: WindingTemperature = None
    mission_time: MissionHours = None
    required_reliability: float | None = Field(
        None,
        gt=0,
        lt=1,
        title="Required reliability",
        description="Find the strength and the ageing rate that would give this at the mission time.",
    )

    initial_kv: Kilovolts = Field(
        None,
        title="Initial strength (kV)",
        description="Mean breakdown voltage of new specimens, if no table gives it.",
    )
    initial_sd_kv: Kilovolts = Field(None, title="Initial scatter (kV)", description="Their standard deviation.")
    ageing_rate: AgeingRate = None
    scatter_rate: float | None = Field(
        None,
        ge=-1,
        le=1,
        title="Scatter rate (per hour)",
        description="Relative fall of the standard deviation per hour; negative if it grows. Otherwise 0.",
    )

    test_c: float = Field(
        20, ge=-100, le=600, title="Test temperature (°C)", description="Of the specimens when they were broken down."
    )
    mean_temperature_coefficient: float = Field(
        0.0019, ge=0, le=0.01, title="Loss of strength per °C", description="Usually 0.0005 to 0.0019."
    )
    sd_temperature_coefficient: float = Field(
        0.0008, ge=0, le=0.01, title="Loss of scatter per °C", description="Usually 0.0002 to 0.0008."
    )
    size_coefficient: float = Field(
        1.019, ge=0.01, le=10, title="Size coefficient", description="Of the size effect; the default is Moldovan's."
    )
    size_exponent: float = Field(
        -0.227, ge=-1, le=0, title="Size exponent", description="Strength falls with this power of the element count."
    )
    mockup_elements: list[Annotated[float, Field(ge=1, le=1e9)]] = Field(
        [], max_length=1000, title="Mock-up sizes", description="To fit the size effect: the elements in each mock-up."
    )
    mockup_ratios: list[Annotated[float, Field(ge=1e-3, le=2)]] = Field(
        [],
        max_length=1000,
        title="Mock-up strengths",
        description="Each mock-up's mean breakdown voltage over that of a single specimen.",
    )
    attenuation: float | None = Field(
        None,
        ge=1e-3,
        le=1,
        title="Attenuation",
        description="Share of a surge on one coil; otherwise by the coil count.",
    )
    turn_share: float = Field(
        0.62, ge=1e-3, le=1, title="Turn share", description="Share of a coil's surge between neighbouring turns."
    )
    confidence: Confidence = 0.9
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.mockup_elements) != len(self.mockup_ratios):
            raise ValueError("give as many mockup_ratios as mockup_elements")
        if self.required_reliability and not self.mission_time:
            raise ValueError("required_reliability needs a mission_time")
        return self
