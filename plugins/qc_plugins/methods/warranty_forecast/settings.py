"""The settings of `warranty-forecast`."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from qc_plugins import Confidence, Seed, Settings
from qc_plugins.life.reporting import Delays
from qc_plugins.life.settings import Shape
from qc_plugins.life.warranty import MAX_PERIODS
from qc_plugins.methods.warranty_forecast.borrowed import Borrowed

Amount = Annotated[float, Field(ge=0, le=1e12)]
Warranty = Annotated[
    float | None,
    Field(gt=0, title="Warranty", description="Age after which a failure is no longer a return. Empty: no limit."),
]
Family = Annotated[
    Literal["weibull", "exponential", "lognormal", "normal", "gumbel-min", "gumbel-max"],
    Field(title="Distribution", description="The life distribution to fit; best-fit tells which suits the data."),
]
StockTime = Annotated[
    float,
    Field(
        ge=0,
        title="Time in stock",
        description="The usual time from shipment to first use. Ages and the warranty still count from shipment.",
    ),
]


Horizon = Annotated[
    float, Field(gt=0, title="Horizon", description="How far ahead to look, in the data's unit of time.")
]
Period = Annotated[
    float | None,
    Field(
        gt=0,
        title="Period",
        description="Length of each row of the table. Empty: 1 for a whole horizon up to 60, else a twelfth of it.",
    ),
]
Shipments = Annotated[
    Literal["none", "recent-rate"],
    Field(
        title="Future shipments",
        description="none: only units shipped so far. recent-rate: shipping goes on as in the last six months. "
        "The reserve is always that of the units shipped so far.",
    ),
]
ModelChoice = Annotated[
    Literal["auto", "distribution"],
    Field(
        title="Model",
        description="auto follows the data's own age curve, lots, changes and seasons, if the failures have a "
        "current_age and no shape or other distribution is set. distribution fits one distribution to all units.",
    ),
]
Changes = Annotated[
    list[float] | None,
    Field(
        max_length=30,
        title="Recorded changes",
        description="For each change of design or process, the age today of the first units that had it.",
    ),
]
BorrowedSetting = Annotated[
    Borrowed | None,
    Field(
        title="Borrowed from the plant",
        description="This type's entry in the table borrowed of plant-forecast. Empty: the type stands alone.",
    ),
]


def check_periods(horizon: float, period: float | None) -> None:
    if period is not None and horizon / period > MAX_PERIODS:
        raise ValueError(f"horizon and period make more than {MAX_PERIODS} periods; choose a longer period")


def asks_for_distribution(model: str, distribution: str, shape: float | None) -> bool:
    return model == "distribution" or shape is not None or distribution != "weibull"


class ForecastSettings(Settings):
    horizon: Horizon = 12
    warranty: Warranty = None
    period: Period = None
    shipments: Shipments = "none"
    model: ModelChoice = "auto"
    changes: Changes = None
    distribution: Family = "weibull"
    shape: Shape = None
    reporting_delay: Delays = None
    stock_time: StockTime = 0
    what_if_warranty: float | None = Field(
        None,
        gt=0,
        title="What if the warranty were",
        description="Another length, for the units now under warranty and for planned shipments.",
    )
    planned_shipments: list[Amount] | None = Field(
        None,
        min_length=1,
        max_length=MAX_PERIODS,
        title="Planned shipments",
        description="Units to be shipped in each coming period. One number stands for every period.",
    )
    unit_cost: float | None = Field(
        None, ge=0, title="Cost of a return", description="Empty: the mean of the failures' cost column, if any."
    )
    cost_variation: float = Field(
        0, ge=0, le=1000, title="Scatter of that cost", description="Standard deviation ÷ mean of one return's cost."
    )
    costs_known: int | None = Field(
        None, ge=1, title="Returns behind that cost", description="How many it is the mean of. Empty: it is certain."
    )
    mode_costs: dict[str, Amount] | None = Field(
        None,
        max_length=100,
        title="Cost by failure mode",
        description="Mean cost of a return in each mode; it divides the total cost. Empty: from the cost column.",
    )
    borrowed: BorrowedSetting = None
    confidence: Confidence = 0.9
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_periods(self.horizon, self.period)
        if self.shape is not None and self.distribution != "weibull":
            raise ValueError("only the weibull distribution has a shape; leave shape empty")
        if len(self.planned_shipments or ()) > (periods := self.period_ends().size):
            raise ValueError(f"planned_shipments has more numbers than the {periods} periods; lengthen the horizon")
        if self.stock_time >= min(self.warranty or math.inf, self.what_if_warranty or math.inf):
            raise ValueError("stock_time must be shorter than the warranty, which counts from shipment")
        if self.continued and self.planned_shipments:
            raise ValueError("give planned_shipments or shipments=recent-rate, not both")
        return self

    @property
    def continued(self) -> bool:
        return self.shipments == "recent-rate"

    def period_ends(self) -> np.ndarray:
        """The last period is cut short at the horizon."""
        period = self.period or (1.0 if self.horizon <= 60 and self.horizon % 1 == 0 else self.horizon / 12)
        return np.append(period * np.arange(1, math.ceil(self.horizon / period - 1e-9)), self.horizon)

    def planned_units(self) -> np.ndarray:
        """For each period."""
        planned, periods = self.planned_shipments or [0], self.period_ends().size
        return np.array(planned * periods if len(planned) == 1 else planned + [0] * (periods - len(planned)), float)
