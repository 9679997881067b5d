"""From the wire to the winding: the size effect, the working temperature and the surge."""

import math
from dataclasses import dataclass, replace

import numpy as np

from qc_plugins import Problem, SettingsError
from qc_plugins.insulation.ovens import degrees
from qc_plugins.insulation.settings import missing
from qc_plugins.methods.winding_life.settings import WindingSettings
from qc_plugins.methods.winding_life.wire import DESIGN, Wire
from qc_plugins.words import number, percent
from reliability_core.insulation import winding
from reliability_core.insulation.ageing import DRAWS, AgeingCurve
from reliability_core.insulation.winding import AgeingWinding, SizeEffect


@dataclass(frozen=True)
class Prediction:
    """`draws` are the windings that the fits leave plausible; None if nothing was fitted."""

    winding: AgeingWinding
    draws: AgeingWinding | None
    elements: float
    size: SizeEffect
    size_draws: SizeEffect | None
    warnings: list[str]

    @property
    def trusted_hours(self) -> float:
        """Past the durability a growing scatter flattens the curve, as if it could save windings."""
        return float(self.winding.durability) if self.winding.strength.scatter_rate < 0 else math.inf


def predict(settings: WindingSettings, wire: Wire) -> Prediction:
    turns, coils, starts = settings.turns_per_coil, settings.coils_per_phase, settings.starts_per_hour
    if not (turns and coils and settings.voltage_kv) or starts is None or settings.winding_c is None:
        raise SettingsError(missing(settings, DESIGN))
    rise = settings.winding_c - settings.test_c
    kept = {name: 1 - getattr(settings, name) * rise for name in _COEFFICIENTS}
    if lost := [name for name, share in kept.items() if share <= 0]:
        raise SettingsError(Problem(f"this leaves nothing at {degrees(settings.winding_c)}", name) for name in lost)
    elements = winding.element_count(settings.neighbours, turns, coils)
    attenuation = settings.attenuation or winding.attenuation_of(coils)
    applied = winding.applied_voltage(settings.voltage_kv, starts, attenuation, settings.turn_share)
    size, size_draws = SizeEffect(settings.size_coefficient, settings.size_exponent), None
    if settings.mockup_elements:
        mockups = np.array(settings.mockup_elements), np.array(settings.mockup_ratios)
        size, size_draws = winding.fit_size_effect(*mockups, DRAWS, settings.seed)

    def wound(curve: AgeingCurve, effect: SizeEffect) -> AgeingWinding:
        mean, sd = (effect.factor(elements) * share for share in kept.values())
        return AgeingWinding(
            replace(curve, initial_kv=curve.initial_kv * mean, initial_sd_kv=curve.initial_sd_kv * sd), applied
        )

    said = [
        f"Assumed: the winding has {percent(float(size.factor(elements)))} of a specimen's strength "
        f"({_size_source(settings)}) and keeps {percent(kept[_COEFFICIENTS[0]])} of that at "
        f"{degrees(settings.winding_c)}; surges put {number(applied, 'kV')} between turns. Only breakdown between "
        "turns from heat is predicted: not damage in winding, moisture, vibration or a converter's pulses."
    ]
    if starts < winding.LEAST_STARTS_PER_HOUR:
        said.append(
            f"The surge formula has no meaning at {starts:g} starts an hour, so the surge of one start an hour is "
            "used. That errs on the safe side."
        )
    if settings.attenuation is None and not min(winding.ATTENUATION) <= coils <= max(winding.ATTENUATION):
        said.append(
            f"Attenuation is known for 4 to 12 coils per phase; for {coils}, {number(attenuation)} is assumed. "
            "Give attenuation if you have measured it."
        )
    if settings.mockup_elements and elements > 10 * max(settings.mockup_elements):
        said.append("The winding is over ten times as large as the largest mock-up: its size effect is extrapolated.")
    draws = wound(wire.draws or wire.curve, size_draws or size) if wire.draws or size_draws else None
    prediction = wound(wire.curve, size)
    return Prediction(prediction, draws, elements, size, size_draws, said + _doubts(settings, prediction))


_COEFFICIENTS = ("mean_temperature_coefficient", "sd_temperature_coefficient")


def _size_source(settings: WindingSettings) -> str:
    if settings.mockup_elements:
        return "fitted to the mock-ups"
    fields = WindingSettings.model_fields
    usual = all(getattr(settings, name) == fields[name].default for name in ("size_coefficient", "size_exponent"))
    return "the size effect of Moldovan's wire, not measured on yours" if usual else "by the size effect given"


def _doubts(settings: WindingSettings, prediction: AgeingWinding) -> list[str]:
    curve, found = prediction.strength, []
    if prediction.safety_factor <= 1:
        return [
            f"Even new, the winding's mean strength of {number(curve.initial_kv, 'kV')} is below the surge. "
            "Check that voltage_kv is in kilovolts, not volts."
        ]
    if (at_once := 1 - prediction.reliability(0.0)) > 0.01:
        found.append(
            f"{percent(at_once)} of windings are predicted to fail at once, from the scatter of the wire alone."
        )
    if curve.ageing_rate > 0 and math.isinf(prediction.life(0.5)):
        found.append(
            f"The mean strength falls to the surge after {number(float(prediction.durability), 'hours')}. The scatter "
            "has by then grown so wide that the formula levels off above 50% and gives no median life. That is a "
            "limit of the formula: do not count on any winding beyond that time."
        )
    elif curve.scatter_rate < 0 and (settings.mission_time or 0) > prediction.durability:
        found.append("Past the durability, growing scatter makes the formula too optimistic. Do not use it there.")
    return found
