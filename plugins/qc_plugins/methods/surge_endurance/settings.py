"""The winding, the strength of its insulation, and its duty."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from qc_plugins import Confidence, SettingsError
from qc_plugins.insulation.ovens import given_rate_problems
from qc_plugins.insulation.pairs import PairSettings
from qc_plugins.insulation.settings import (
    AgeingRate,
    CoilsPerPhase,
    Kilovolts,
    MissionHours,
    StartsPerHour,
    SupplyKilovolts,
    TemperatureLawSettings,
    WindingTemperature,
    missing,
    superfluous,
)
from reliability_core.insulation.surges import Barrier

Shape = Annotated[float | None, Field(ge=0.1, le=100)]
Elements = Annotated[float | None, Field(ge=1, le=1e9)]


class SurgeSettings(TemperatureLawSettings, PairSettings):
    coils_per_phase: CoilsPerPhase = None
    voltage_kv: SupplyKilovolts = Field(
        None,
        title="Voltage (kV)",
        description="Across one phase, or between lines if the connection is given. In kilovolts: 230 V is 0.23.",
    )
    connection: Literal["star", "delta"] | None = Field(
        None, title="Connection", description="Give it if the voltage is the line voltage."
    )
    shape: Shape = Field(
        None, title="Shape of turn strength", description="Weibull shape for a pair of turns, if no table gives it."
    )
    scale_kv: Kilovolts = Field(
        None, title="Scale of turn strength (kV)", description="Weibull scale for a pair of turns."
    )
    surge_multiple: float | None = Field(
        None,
        ge=1,
        le=100,
        title="Fixed surge multiple",
        description="Every surge is this many times the supply's peak. Otherwise it varies from 1 to 10.",
    )
    starts_per_hour: StartsPerHour = None
    mission_time: MissionHours = None
    ageing_rate: AgeingRate = None
    winding_c: WindingTemperature = None
    slot_shape: Shape = Field(None, title="Shape of slot strength", description="Weibull shape of the slot insulation.")
    slot_scale_kv: Kilovolts = Field(
        None, title="Scale of slot strength (kV)", description="Weibull scale of the slot insulation."
    )
    slot_elements: Elements = Field(
        None, title="Slot elements", description="Pieces the size of a slot specimen. Otherwise one for each slot."
    )
    phase_shape: Shape = Field(
        None, title="Shape of phase strength", description="Weibull shape of the insulation between phases."
    )
    phase_scale_kv: Kilovolts = Field(
        None, title="Scale of phase strength (kV)", description="Weibull scale of the insulation between phases."
    )
    phase_elements: Elements = Field(
        None, title="Phase elements", description="Pieces the size of a phase specimen. Otherwise one for each slot."
    )
    confidence: Confidence = 0.9

    def require(self, *, fitted: bool) -> None:
        """Refuse with everything that is missing or would be ignored."""
        problems = missing(self, ("turns_per_coil", "coils_per_phase", "voltage_kv"))
        problems += [problem for problem in self.pair_problems() if problem.column != "turns_per_coil"]
        if fitted:
            cause = "this is fitted to the specimens; leave it out, or give no table"
            problems += superfluous(self, ("shape", "scale_kv"), cause)
        else:
            problems += missing(self, ("shape", "scale_kv"), "give a table of specimens, or a value")
        for kind in ("slot", "phase"):
            names = [f"{kind}_{name}" for name in ("shape", "scale_kv", "elements")]
            if any(getattr(self, name) for name in names):
                problems += missing(self, names[:2] if self.slots else names, f"the {kind} insulation needs this too")
        if self.ageing_rate:
            problems += given_rate_problems(self, self.winding_c)
            if self.oven_c is not None:
                problems += missing(self, ["winding_c"], "this is needed to carry the oven's rate to service")
        if problems:
            raise SettingsError(problems)

    def peak_kv(self, kind: str) -> float:
        """The supply's own peak across a phase, or for the kind "phase" between two. Unknown, it is a star's."""
        volts = math.sqrt(2) * (self.voltage_kv or 0)
        if kind == "phase":
            return volts if self.connection else volts * math.sqrt(3)
        return volts / math.sqrt(3) if self.connection == "star" else volts

    def turn_peaks_kv(self) -> np.ndarray:
        """For each entry of `pair_counts`."""
        in_series = (self.turns_per_coil or 0) * (self.coils_per_phase or 0)
        return self.peak_kv("turn") * np.arange(1, self.pair_counts().size + 1) / in_series

    def other_barriers(self) -> dict[str, Barrier]:
        barriers = {}
        for kind in ("slot", "phase"):
            shape, scale, elements = (getattr(self, f"{kind}_{name}") for name in ("shape", "scale_kv", "elements"))
            if shape:
                barriers[kind] = Barrier.of(elements or self.slots or 0, self.peak_kv(kind), shape, scale)
        return barriers
