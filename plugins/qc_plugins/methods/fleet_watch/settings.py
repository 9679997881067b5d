"""The settings of `fleet-watch`."""

from datetime import date

from pydantic import Field

from qc_plugins import Settings
from qc_plugins.life.reporting import Delays
from qc_plugins.life.warranty import FALSE_ALARM


class FleetWatchSettings(Settings):
    false_alarm: float = Field(
        FALSE_ALARM,
        ge=1e-9,
        le=0.5,
        title="Chance of a false alarm",
        description="The chance that a healthy plant gets any finding in two years, however often the watch runs and "
        "however many motor types it has.",
    )
    min_ratio: float = Field(
        1.5,
        ge=1,
        le=100,
        title="Smallest ratio worth acting on",
        description="Motors that come back less than this many times as often as their peers count as healthy.",
    )
    columns: list[str] | None = Field(
        None,
        title="Further columns",
        description="Columns that may name a cause, such as the production line or a supplier. Empty: every further "
        "text column that the running units have too.",
    )
    warranty: float | None = Field(
        None,
        gt=0,
        title="Warranty",
        description="For the returns still to come, where a row has no warranty_age. Empty: the age at which the data "
        "stop following old motors, or else the next 12 months.",
    )
    today: date | None = Field(
        None, title="Today's date", description="The day that current_age refers to. With it, findings name months."
    )
    reporting_delay: Delays = None
