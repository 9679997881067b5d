"""The simulated factory: its motor types, and the true lives that its records are drawn from."""

from dataclasses import dataclass
from datetime import date, timedelta

from qc_site.field.ages import DAYS_PER_MONTH

MONTHS = 36
MONTHS_PER_WIRE_BATCH = 6
CUSTOMERS = [f"Simulated customer {letter}" for letter in "ABCDEF"]
# One lot of pump motors was wound from a poor batch, and its turn insulation fails this many times as often.
POOR_WIRE, POOR_TYPE, POOR_MONTH, POOR_RATIO = "SIM-W99", "SIM-P90", 22, 9.0


@dataclass(frozen=True)
class Mode:
    """A Weibull life in months, the mean cost of a repair, and what diagnosis finds."""

    name: str
    shape: float
    scale: float
    cost: float
    causes: tuple[str, ...]


@dataclass(frozen=True)
class Design:
    code: str
    description: str
    warranty_months: int
    lot_size: int
    first_month: int
    hours_per_month: float
    modes: tuple[Mode, ...]
    family: str

    @property
    def recorded(self) -> dict[str, float | str]:
        """Its winding and duty, as attributes of a motor type."""
        winding = {"turns_per_coil": 64, "coils_per_phase": 4, "slots": 24, "layers": 1, "neighbours": 2.6}
        duty = {"starts_per_hour": 6, "winding_c": 110, "ambient_c": 40, "altitude_m": 500}
        usage = {"voltage_kv": 0.4, "operating_hours_per_month": self.hours_per_month}
        return {**winding, **duty, **usage, "duty": "S3", "insulation_class": "F"}


def _modes(
    turn: tuple[float, float], bearing: tuple[float, float], mechanical: tuple[float, float]
) -> tuple[Mode, ...]:
    return (
        Mode("turn insulation", *turn, 210, ("weak enamel", "winding damage", "switching surge")),
        Mode("ground insulation", 1.0, 9000, 230, ("slot liner torn", "moisture")),
        Mode("bearing", *bearing, 85, ("grease worn out", "misalignment", "contamination")),
        Mode("mechanical", *mechanical, 60, ("loose fan", "cracked end shield")),
    )


DESIGNS = (
    Design("SIM-P90", "Pump motor, 1.5 kW", 24, 500, 0, 400, _modes((1.3, 700), (2.0, 330), (0.9, 14000)), "SIM pumps"),
    Design(
        "SIM-F63", "Fan motor, 0.25 kW", 12, 700, 12, 250, _modes((0.6, 40000), (1.5, 900), (0.5, 400000)), "SIM fans"
    ),
    Design(
        "SIM-C132",
        "Compressor motor, 7.5 kW",
        36,
        150,
        0,
        550,
        _modes((1.6, 420), (3.2, 80), (1.0, 9000)),
        "SIM compressors",
    ),
)


def production_day(month: int, today: date) -> date:
    """Month 0 is the factory's first; the last one began a few weeks ago."""
    return today - timedelta(days=round((MONTHS - month) * DAYS_PER_MONTH) - 5)


def lot_code(design: Design, month: int) -> str:
    return f"{design.code}-{month + 1:02}"


def wire_batch(design: Design, month: int) -> str:
    poor = (design.code, month) == (POOR_TYPE, POOR_MONTH)
    return POOR_WIRE if poor else f"SIM-W{month // MONTHS_PER_WIRE_BATCH + 1:02}"
