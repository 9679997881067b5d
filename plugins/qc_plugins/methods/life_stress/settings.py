"""The law, the stresses in service and a high-voltage test."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from qc_plugins import Confidence, Settings
from qc_plugins.insulation.settings import Celsius
from qc_plugins.life.settings import MissionTime, Shape

Positive = Annotated[float | None, Field(ge=1e-12, le=1e15)]


class LifeStressSettings(Settings):
    law: Literal["arrhenius", "montsinger", "inverse-power", "eyring", "arrhenius+inverse-power"] | None = Field(
        None,
        title="Law",
        description="Otherwise Arrhenius where the temperature varies, and inverse power where the voltage does.",
    )
    distribution: Literal["weibull", "lognormal"] = Field(
        "weibull", title="Distribution", description="Of life at one stress."
    )
    use_temperature_c: Celsius = Field(
        None, title="Temperature in service (°C)", description="Report the life at this temperature."
    )
    use_voltage: Positive = Field(
        None, title="Voltage in service", description="Report the life at this voltage, in the unit of the data's."
    )
    use_humidity: float | None = Field(
        None,
        gt=0,
        le=100,
        title="Humidity in service (%)",
        description="Let life also go as a power of the humidity (Peck), and report it at this relative humidity.",
    )
    mission_time: MissionTime = None
    index_life: Positive = Field(
        None,
        title="Life for the temperature index",
        description="The median life that defines the index, in the data's unit. Otherwise 20,000 hours.",
    )
    test_voltage: Positive = Field(
        None,
        title="High-voltage test: voltage",
        description="Find the share of life that a test at this voltage uses up. In the unit of the data's voltages.",
    )
    test_time: Positive = Field(
        None,
        title="High-voltage test: duration",
        description="How long that test lasts, in the data's unit: one minute is 0.0167 hours.",
    )
    shape: Shape = None
    confidence: Confidence = 0.9

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.test_voltage is None) != (self.test_time is None):
            raise ValueError("a high-voltage test needs both test_voltage and test_time")
        if self.shape is not None and self.distribution != "weibull":
            raise ValueError("only a Weibull has a shape to fix; leave shape out, or set distribution=weibull")
        return self
