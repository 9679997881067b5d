"""Settings that mean the same in every insulation method."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from qc_plugins.errors import Problem
from qc_plugins.kinds.insulation import HIGHEST_KV, volts_for_kilovolts
from qc_plugins.settings import Settings

HIGHEST_SUPPLY_KV = 36


def _kilovolts(value: float | None) -> float | None:
    if value is not None and value > HIGHEST_KV:
        raise ValueError(volts_for_kilovolts(value))
    return value


def _supply(value: float | None) -> float | None:
    if value is not None and value > HIGHEST_SUPPLY_KV:
        raise ValueError(f"no motor runs on {value:g} kV; if these are volts, write {value / 1000:g}")
    return value


Kilovolts = Annotated[float | None, Field(ge=1e-6), AfterValidator(_kilovolts)]
SupplyKilovolts = Annotated[float | None, Field(ge=1e-6), AfterValidator(_supply)]
Celsius = Annotated[float | None, Field(ge=-100, le=600)]
StrengthModel = Literal["best", "weibull", "normal", "weibull+weibull", "normal+weibull", "truncated-normal+weibull"]
TurnsPerCoil = Annotated[int | None, Field(ge=2, le=100_000, title="Turns per coil", description="Turns in one coil.")]
CoilsPerPhase = Annotated[
    int | None, Field(ge=1, le=1000, title="Coils per phase", description="Coils in series in one phase.")
]
Neighbours = Annotated[
    float, Field(ge=1, le=6, title="Neighbours", description="Turns that each turn touches; usually 2.5 to 2.7.")
]
StartsPerHour = Annotated[
    float | None, Field(ge=0, le=3600, title="Starts per hour", description="Starts in an hour of operation.")
]
WindingTemperature = Annotated[
    Celsius, Field(title="Winding temperature (°C)", description="Temperature of the winding in service.")
]
AgeingRate = Annotated[
    float | None,
    Field(
        ge=0,
        le=1,
        title="Ageing rate (per hour)",
        description="Relative fall of strength per hour: at oven_c if that is given, otherwise in service.",
    ),
]
MissionHours = Annotated[
    float | None,
    Field(
        gt=0, le=1e8, title="Mission time (hours)", description="Operating hours at which to report the reliability."
    ),
]


class TemperatureLawSettings(Settings):
    """How to carry an oven's rate of ageing to another temperature."""

    activation_energy_ev: float | None = Field(
        None,
        gt=0,
        le=5,
        title="Activation energy (eV)",
        description="Of the enamel's ageing, from the wire's maker; often near 1. Needed with one oven temperature.",
    )
    halving_c: float | None = Field(
        None,
        ge=1,
        le=100,
        title="Halving interval (°C)",
        description="In place of the activation energy: the rise in temperature that halves life, often 8 to 14.",
    )
    oven_c: Celsius = Field(
        None, title="Oven temperature (°C)", description="Where the ageing was measured, if no table says so."
    )

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if self.activation_energy_ev and self.halving_c:
            raise ValueError("give activation_energy_ev or halving_c, not both")
        return self

    @property
    def has_law(self) -> bool:
        return bool(self.activation_energy_ev or self.halving_c)


def missing(settings: Settings, names: Iterable[str], cause: str = "a value is required") -> list[Problem]:
    """A problem for each of these settings that was not given."""
    fields = type(settings).model_fields
    return [Problem(f"{cause} ({fields[name].title})", name) for name in names if getattr(settings, name) is None]


def superfluous(settings: Settings, names: Iterable[str], cause: str) -> list[Problem]:
    """A problem for each of these settings that was given, and would be ignored."""
    return [Problem(cause, name) for name in names if getattr(settings, name) is not None]
