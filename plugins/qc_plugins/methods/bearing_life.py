"""`bearing-life`: the fatigue life of a rolling bearing."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from qc_plugins import Example, Label, Method, Question, Refusal, Result, Settings, hookimpl
from qc_plugins.methods._life_curve import CURVE_LABELS, curve_rows, reliability_chart
from qc_plugins.words import number, percent
from reliability_core.design import bearings, lives

_SHAFT = ("rotor_weight_n", "span_mm", "rotor_at_mm")
_SHAFT_EXTRAS = ("magnetic_pull_n", "coupling_n", "overhang_mm")
_LONG_HOURS = 100_000


def _amount(title: str, description: str, default: Any = None, least: float = 0) -> Any:
    return Field(default, ge=least, le=1e9, title=title, description=description)


class BearingSettings(Settings):
    dynamic_rating_n: float = _amount("Dynamic rating", "C from the bearing's catalogue, in newtons.", ..., 1)
    rpm: float = Field(ge=0.01, le=1e6, title="Speed", description="Revolutions per minute.")
    radial_n: float | None = _amount("Radial load", "In newtons. Or leave it empty and describe the shaft below.")
    axial_n: float = _amount("Axial load", "In newtons. On a vertical shaft, include the rotor's weight.", 0)
    static_rating_n: float | None = _amount("Static rating", "C₀ in newtons; needed with an axial load.", None, 1)
    service_factor: float = Field(
        1.5, ge=1, le=10, title="Service factor", description="1 for a smooth load; 1.5 for moderate shocks."
    )
    bearing: Literal["ball", "roller"] = Field("ball", title="Kind", description="Single-row radial ball, or roller.")
    required_hours: float = _amount("Required life", "The L10 life to find the rating for, in hours.", 12_000, 1)
    mission_time: float | None = _amount("Mission time", "Hours at which to report the reliability.", None, 1e-6)
    shape: float = Field(1.5, ge=0.5, le=10, title="Weibull shape", description="The scatter of lives about L10.")
    rotor_weight_n: float | None = _amount("Rotor weight", "Of core, winding and shaft, in newtons.")
    span_mm: float | None = _amount("Bearing span", "Between the two bearings, in mm.", None, 1)
    rotor_at_mm: float | None = _amount("Rotor position", "From the drive-end bearing to the core's middle, in mm.")
    magnetic_pull_n: float = _amount("Magnetic pull", "One-sided pull on the rotor, in newtons.", 0)
    coupling_n: float = _amount("Coupling force", "Sideways force of the belt or coupling, in newtons.", 0)
    overhang_mm: float = _amount("Overhang", "From the drive-end bearing out to the coupling, in mm.", 0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        missing = [name for name in _SHAFT if getattr(self, name) is None]
        if self.radial_n is None and missing:
            raise ValueError(f"give radial_n, or the shaft's {', '.join(missing)}")
        if self.radial_n is not None and any(getattr(self, name) for name in (*_SHAFT, *_SHAFT_EXTRAS)):
            raise ValueError("give radial_n or the shaft's forces and dimensions, not both")
        if (self.rotor_at_mm or 0) > (self.span_mm or 0):
            raise ValueError("rotor_at_mm exceeds span_mm; the rotor lies between the bearings")
        if self.coupling_n and not self.overhang_mm:
            raise ValueError("coupling_n needs overhang_mm")
        if self.axial_n and self.bearing == "roller":
            raise ValueError("the table of axial factors is for ball bearings; a roller bearing takes no axial_n here")
        if self.axial_n and self.static_rating_n is None:
            raise ValueError("an axial load needs static_rating_n")
        return self


def _loads(settings: BearingSettings) -> dict[str, float]:
    found = {}
    if (radial := settings.radial_n) is None:
        weight, span, rotor_at = (getattr(settings, name) for name in _SHAFT)
        ends = bearings.shaft_loads(
            weight + settings.magnetic_pull_n, settings.coupling_n, span, rotor_at, settings.overhang_mm
        )
        found["drive_end_n"], found["far_end_n"] = ends
        radial = max(ends)
    load = radial
    if settings.axial_n and settings.static_rating_n:
        e, y = bearings.axial_factors(settings.axial_n / settings.static_rating_n)
        found |= {"e": e, "y": y}
        load = bearings.combined_load(radial, settings.axial_n, e, y)
    if load < 1e-3:
        raise Refusal("a bearing without load has no fatigue life; give its radial or axial load")
    return {"equivalent_load_n": settings.service_factor * load, "radial_n": radial, **found}


def _warnings(settings: BearingSettings, values: dict[str, float]) -> list[str]:
    static = settings.static_rating_n or np.inf
    cautions = {
        f"The axial load is below the table of load factors, which starts at {bearings.AXIAL_SHARES[0]} of the static "
        "rating. Its first column was used, so the life may be too long.": (
            0 < settings.axial_n < bearings.AXIAL_SHARES[0] * static * (1 - 1e-12)
        ),
        "The load is over half the dynamic rating, where the life formula is not to be relied on.": (
            values["equivalent_load_n"] > settings.dynamic_rating_n / 2
        ),
        "The load exceeds the static rating: the raceways would be dented.": values["radial_n"] > static,
        "This is the life against fatigue alone. Over so long a time the grease or the seals usually fail first.": (
            values["l10_hours"] > _LONG_HOURS
        ),
    }
    return [text for text, applies in cautions.items() if applies]


def run(settings: BearingSettings, table: None) -> Result:
    loads, exponent = _loads(settings), bearings.EXPONENTS[settings.bearing]
    load, mission = loads["equivalent_load_n"], settings.mission_time
    l10 = bearings.l10_hours(settings.dynamic_rating_n, load, settings.rpm, exponent)
    needed = bearings.rating_for(settings.required_hours, load, settings.rpm, exponent)
    scale = bearings.weibull_scale(l10, settings.shape)
    life = lives.weibull(settings.shape, scale)
    values = {"l10_hours": l10, **loads, "required_rating_n": needed, "shape": settings.shape, "scale": scale}
    survival, enough = "", "enough" if l10 >= settings.required_hours else "too little"
    if mission is not None:
        values["reliability"] = float(life.reliability(mission))
        survival = f", and {percent(values['reliability'])} last {number(mission, 'hours')}"
    drawn = np.linspace(0, max(3 * l10, 1.2 * (mission or 0)), 121)
    listed = scale * np.append(np.geomspace(1e-7, 10, 17), 800) ** (1 / settings.shape)
    return Result(
        summary=(
            f"Nine in ten {'of the more loaded bearings' if 'far_end_n' in loads else 'bearings'} last "
            f"{number(l10, 'hours')}{survival}. A life of {number(settings.required_hours, 'hours')} needs a dynamic "
            f"rating of {number(needed, 'N')}; this one's {number(settings.dynamic_rating_n, 'N')} is {enough}."
        ),
        values=values,
        tables={"curve": curve_rows(listed, life.reliability(listed))},
        charts=[reliability_chart("Bearing", drawn, life.reliability(drawn), mission)],
        warnings=_warnings(settings, values),
        labels={
            **CURVE_LABELS,
            "l10_hours": Label("L10 life (10% failed)", "hours"),
            "equivalent_load_n": Label("Equivalent load", "N"),
            "radial_n": Label("Radial load", "N"),
            "drive_end_n": Label("Load at the drive end", "N"),
            "far_end_n": Label("Load at the far end", "N"),
            "e": Label("Axial over radial load that starts to count (e)"),
            "y": Label("Axial factor (Y)"),
            "required_rating_n": Label("Dynamic rating for the required life", "N"),
            "shape": Label("Weibull shape"),
            "scale": Label("Weibull scale", "hours"),
        },
    )


BEARING_LIFE = Method(
    slug="bearing-life",
    version="1",
    title="Bearing life",
    description=(
        "How long a rolling bearing lasts against fatigue, and what rating a required life needs. Give its catalogue "
        "ratings and its loads, or the shaft's forces and dimensions. Grease, dirt and misalignment are not covered."
    ),
    question=Question.DESIGN,
    settings=BearingSettings,
    run=run,
    formula=(
        "Q = service_factor·R while A/R ≤ e, else service_factor·(0.56·R + Y·A), with e and Y interpolated by A over "
        "the static rating (0.014 to 0.56). L10 = (C/Q)^p·10⁶/(60·rpm), p = 3 for balls and 10/3 for rollers. "
        "R(t) = 0.9^((t/L10)^shape). From a shaft, the loads follow from moments and the larger is rated."
    ),
    example=Example(
        "A ball bearing at 1,500 rpm carries 1,000 N radially and 840 N axially, with moderate shocks.",
        settings={"radial_n": 1000, "axial_n": 840, "dynamic_rating_n": 22500, "static_rating_n": 15000, "rpm": 1500},
        expect={"equivalent_load_n": 2994.6, "l10_hours": 4712.9},
        credit="Made-up loads; the factors are from O. I. Bohdan's course notes, section 22. 1.5·(560 + 1.71·840) N.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[BearingSettings]]:
    return [BEARING_LIFE]
