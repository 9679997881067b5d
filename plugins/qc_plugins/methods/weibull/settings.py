"""The settings of `weibull`."""

from qc_plugins import Confidence, Settings
from qc_plugins.life.settings import BoundsKind, MissionTime, Shape


class WeibullSettings(Settings):
    mission_time: MissionTime = None
    shape: Shape = None
    confidence: Confidence = 0.9
    bounds: BoundsKind = "likelihood-ratio"
