"""The settings of `warranty-backtest`."""

from datetime import date

from pydantic import Field

from qc_plugins import Confidence, Seed, Settings
from qc_plugins.life.settings import Shape
from qc_plugins.life.warranty import BACKTEST_STEP
from qc_plugins.methods.warranty_forecast.settings import (
    BorrowedSetting,
    Changes,
    Family,
    ModelChoice,
    StockTime,
    Warranty,
)


class BacktestSettings(Settings):
    step: float = Field(
        BACKTEST_STEP, gt=0, title="Step", description="Time between the forecasts, and how far ahead each looks."
    )
    steps: int = Field(8, ge=1, le=36, title="Forecasts", description="How many steps to go back.")
    warranty: Warranty = None
    model: ModelChoice = "auto"
    changes: Changes = None
    distribution: Family = "weibull"
    shape: Shape = None
    stock_time: StockTime = 0
    last_day: date | None = Field(
        None,
        ge=date(1900, 1, 1),
        title="Last day of the data",
        description="For data in months: it puts dates on the forecasts.",
    )
    borrowed: BorrowedSetting = None
    confidence: Confidence = 0.9
    seed: Seed = 0
