"""The settings of `lot-watch`."""

from pydantic import Field

from qc_plugins import Settings
from qc_plugins.life.reporting import Delays
from qc_plugins.life.warranty import FALSE_ALARM


class WatchSettings(Settings):
    false_alarm: float = Field(
        FALSE_ALARM,
        ge=1e-9,
        le=0.5,
        title="Chance of a false alarm",
        description="The chance that any healthy lot or wire batch in these data is ever flagged, overall or by a "
        "mode, however often the watch runs and however many lots follow.",
    )
    min_ratio: float = Field(
        1.5,
        ge=1,
        le=100,
        title="Smallest ratio worth acting on",
        description="A lot that returns less than this many times as often as its peers counts as healthy, so a flag "
        "needs evidence that its true ratio is higher.",
    )
    reporting_delay: Delays = None
