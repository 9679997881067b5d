"""`thermal-duty`: the power a site permits, and the insulation life that heat uses up."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from qc_plugins import Axis, Chart, Example, Label, Method, Question, Refusal, Result, Series, Settings, Table, hookimpl
from qc_plugins.kinds.design import TEMPERATURE_LOG
from qc_plugins.words import number, percent
from reliability_core.base.arrays import Floats
from reliability_core.design import thermal

_RATED_AMBIENT_C, _RATED_ALTITUDE_M = 40, 1000
_HOTTEST_ABOVE_CLASS_C = 30  # class F ages as in service up to 185 °C (Bohdan, section 25)
_LONG_HOURS = 200_000
_BAND_C = 5


class ThermalSettings(Settings):
    insulation_class: Literal["A", "E", "B", "F", "H"] = Field(
        title="Insulation class", description="The tables of permitted power cover E, B and F."
    )
    ambient_c: float | None = Field(None, ge=-70, title="Ambient temperature", description="In °C, up to 60.")
    altitude_m: float | None = Field(None, ge=-500, title="Altitude", description="In metres, up to 4,000.")
    duty: Literal["S1", "S2", "S3", "S4", "S5", "S6", "S7", "S8"] = Field(
        "S1", title="Duty", description="The tables are for S1, continuous running."
    )
    rated_kw: float | None = Field(None, gt=0, le=1e7, title="Rated power", description="On the nameplate, in kW.")
    winding_c: float | None = Field(
        None, ge=-100, le=400, title="Winding temperature", description="In service, in °C. A log takes its place."
    )
    rated_life_hours: float = Field(
        20_000, ge=1, le=1e7, title="Rated life", description="Hours the insulation lasts at its class temperature."
    )
    halving_c: float = Field(
        10, ge=2, le=30, title="Halving interval", description="The rise in °C that halves the life."
    )


def _power(settings: ThermalSettings) -> Result:
    ambient = _RATED_AMBIENT_C if settings.ambient_c is None else settings.ambient_c
    altitude = _RATED_ALTITUDE_M if settings.altitude_m is None else settings.altitude_m
    by_ambient, by_altitude = thermal.power_factors(settings.insulation_class, ambient, altitude)
    factor, coldest = by_ambient * by_altitude, thermal.AMBIENTS_C[0]
    values = {"power_factor": factor, "ambient_factor": by_ambient, "altitude_factor": by_altitude}
    power = ""
    if settings.rated_kw is not None:
        values["permitted_kw"] = factor * settings.rated_kw
        power = f", or {number(values['permitted_kw'], 'kW')}"
    cautions = {
        f"No ambient temperature is given, so the rated {ambient:g} °C is assumed.": settings.ambient_c is None,
        f"No altitude is given, so at most {altitude:,g} m is assumed.": settings.altitude_m is None,
        f"The table starts at {coldest} °C, so colder air was credited with no more power.": ambient < coldest,
        f"The tables are for continuous running (S1). For {settings.duty} the factor is only a guide, to be applied "
        "to the motor's rating for that duty.": settings.duty != "S1",
    }
    line = [np.prod(thermal.power_factors(settings.insulation_class, at, altitude)) for at in thermal.AMBIENTS_C]
    chart = Chart(
        "power",
        f"Permitted power at {altitude:,g} m",
        Axis("Ambient temperature (°C)"),
        Axis("Share of rated power", percent=True),
        [
            Series("line", f"Class {settings.insulation_class}", thermal.AMBIENTS_C, line),
            Series("points", "This site", [ambient], [factor], colour=1),
        ],
    )
    return Result(
        summary=f"At {ambient:g} °C and {altitude:,g} m the motor may give {percent(factor)} of rated power{power}.",
        values=values,
        charts=[chart],
        warnings=[text for text, applies in cautions.items() if applies],
    )


def _life_at(settings: ThermalSettings, temperature: Floats | float) -> Floats:
    class_c = thermal.CLASS_C[settings.insulation_class]
    return thermal.life_at(temperature, class_c, settings.rated_life_hours, settings.halving_c)


def _ageing_cautions(settings: ThermalSettings, hottest: float, life: float) -> list[str]:
    class_c = thermal.CLASS_C[settings.insulation_class]
    cautions = {
        f"The winding reaches {hottest:g} °C, above the {class_c:g} °C of its class.": hottest > class_c,
        f"Above {class_c + _HOTTEST_ABOVE_CLASS_C:g} °C insulation fails in other ways than the halving rule knows, "
        "so its life may be much shorter.": hottest > class_c + _HOTTEST_ABOVE_CLASS_C,
        "So long a life carries the halving rule far below the class temperature. Read it as: heat will not be "
        "what ends this winding.": life > _LONG_HOURS,
    }
    return [text for text, applies in cautions.items() if applies]


def _steady(settings: ThermalSettings, winding_c: float) -> Result:
    life = float(_life_at(settings, winding_c))
    return Result(
        summary=f"At {winding_c:g} °C in the winding, heat wears the insulation out in {number(life, 'hours')}.",
        values={"life_hours": life},
        warnings=_ageing_cautions(settings, winding_c, life),
    )


def _logged(settings: ThermalSettings, table: Table) -> Result:
    table = table.where(table["hours"] > 0)
    if not len(table):
        raise Refusal("the log covers no time; hours is how long each temperature lasted")
    hours, temperature = table["hours"], table["temperature_c"]
    spent = hours / _life_at(settings, temperature)
    used, total = float(spent.sum()), float(hours.sum())
    life = total / used
    left = max(life - total, 0.0)
    warnings = _ageing_cautions(settings, temperature.max(), life)
    if len(table) > 3 and np.all(np.diff(hours) > 0):
        warnings.append("The hours rise from row to row like clock readings, but each was taken as a duration.")
    outlook = f"at the same duty {number(left, 'hours')} are left" if left else "none is left"
    bands, band = np.unique(np.floor(temperature / _BAND_C), return_inverse=True)
    chart = Chart(
        "life-used",
        "Where the life went",
        Axis("Winding temperature (°C)"),
        Axis("Life used", percent=True),
        [Series("bars", "Life used", (bands + 0.5) * _BAND_C, np.bincount(band, spent), width=[_BAND_C] * bands.size)],
        "A short time at a high temperature can cost more than a long time at a low one.",
    )
    return Result(
        summary=f"The {number(total, 'hours')} logged used {percent(used)} of the insulation's life; {outlook}.",
        values={
            "life_used": used,
            "life_left_hours": left,
            "life_hours": life,
            "equivalent_c": thermal.CLASS_C[settings.insulation_class]
            + settings.halving_c * math.log2(settings.rated_life_hours / life),
        },
        charts=[chart],
        warnings=warnings,
    )


def run(settings: ThermalSettings, table: Table | None) -> Result:
    parts = []
    if table is not None:
        parts.append(_logged(settings, table))
    elif settings.winding_c is not None:
        parts.append(_steady(settings, settings.winding_c))
    if not parts or any(given is not None for given in (settings.ambient_c, settings.altitude_m, settings.rated_kw)):
        try:
            parts.insert(len(parts) if table is not None else 0, _power(settings))
        except Refusal as refusal:
            if not parts:
                raise
            parts[0] = replace(parts[0], warnings=[f"No permitted power is given: {refusal}.", *parts[0].warnings])
    return Result(
        summary=" ".join(part.summary for part in parts),
        values={name: value for part in parts for name, value in part.values.items()},
        charts=[chart for part in parts for chart in part.charts],
        warnings=[warning for part in parts for warning in part.warnings],
        labels={
            "power_factor": Label("Permitted share of rated power", percent=True),
            "ambient_factor": Label("Factor for ambient temperature"),
            "altitude_factor": Label("Factor for altitude"),
            "permitted_kw": Label("Permitted power", "kW"),
            "life_used": Label("Life used", percent=True),
            "life_left_hours": Label("Life left at the same duty", "hours"),
            "life_hours": Label("Thermal life", "hours"),
            "equivalent_c": Label("Steady temperature that ages it alike", "°C"),
        },
    )


THERMAL_DUTY = Method(
    slug="thermal-duty",
    version="1",
    title="Permitted power and thermal life",
    description=(
        "How much of its rated power a motor may give in hot air or at altitude. With a log of the winding's "
        "temperatures since it was new: how much of the insulation's life is used, and how much is left."
    ),
    question=Question.DESIGN,
    settings=ThermalSettings,
    data=TEMPERATURE_LOG,
    data_optional=True,
    run=run,
    formula=(
        "power_factor is the product of two tables: by ambient temperature (30 to 60 °C, interpolated) and by altitude "
        "(bands of 500 m, to 4,000 m). Life L(T) = rated_life_hours·2^((class temperature − T)/halving_c), with "
        "105, 120, 130, 155 and 180 °C for classes A to H. life_used = Σ hours/L(T), Miner's sum."
    ),
    example=Example(
        "A class F motor is to run in air at 50 °C, 2,200 m above the sea.",
        settings={"ambient_c": 50, "altitude_m": 2200, "insulation_class": "F"},
        expect={"power_factor": 0.8836},
        credit="Tables: O. I. Bohdan's course notes, section 13, which give 0.94 × 0.94.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[ThermalSettings]]:
    return [THERMAL_DUTY]
