"""From a table of units and their stresses to a fitted law, or to the reason why there is none."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qc_plugins import InputError, Problem, Refusal, SettingsError, Table
from qc_plugins.insulation.ovens import degrees
from qc_plugins.life.sample import Sample
from qc_plugins.life.stresses import varies
from qc_plugins.methods.life_stress.settings import LifeStressSettings
from qc_plugins.words import number, significant
from reliability_core.insulation.life_stress import LAWS, Stress, StressFit, StressLaw, fit_life_stress
from reliability_core.insulation.stress_levels import LevelChecks, StressLevels

WORDS = {"temperature_c": "temperature", "voltage": "voltage", "humidity": "humidity"}
COLDEST_C, HOTTEST_C = -100, 600
# No life test is this far below a voltage that it is asked about; a thousandfold slip of the unit usually is.
OUT_OF_SCALE = 20


def described(law: StressLaw, stress: Stress, besides: str = "") -> str:
    """`180 °C and voltage 2.5`."""
    words = {
        "temperature_c": degrees(stress.temperature_c),
        "voltage": f"voltage {significant(stress.voltage, 4):g}",
        "humidity": f"{significant(stress.humidity):g}% humidity",
    }
    return " and ".join(words[name] for name in law.stresses if name != besides)


@dataclass(frozen=True)
class LifeStressStudy:
    """`asked` holds the stresses in service that were given, and NaN for the others."""

    settings: LifeStressSettings
    sample: Sample
    fit: StressFit
    levels: StressLevels
    checks: LevelChecks
    asked: Stress

    @classmethod
    def of(cls, settings: LifeStressSettings, table: Table) -> Self:
        sample = Sample.of(table, right_truncated=True)
        used = sample.data.informative
        sample = replace(sample, table=sample.table.where(used), data=sample.data.select(used))
        if not sample.data.failures:
            raise Refusal("There is no failure in the data, so no law can be fitted. Test longer, or at more stress.")
        name = _law(settings, sample.table)
        law, stress = LAWS[name], _stresses(LAWS[name], sample.table)
        _require_voltages(settings, law, stress)
        _require_percent(settings, law, stress)
        levels = StressLevels.of(law, sample.data, stress)
        _require_levels(law, levels)
        fit = fit_life_stress(name, settings.distribution, sample.data, stress, shape=settings.shape)
        given = (settings.use_temperature_c, settings.use_voltage, settings.use_humidity)
        asked = Stress(*(math.nan if value is None else value for value in given))
        return cls(settings, sample, fit, levels, LevelChecks.of(fit, levels, settings.shape), asked)

    @property
    def law(self) -> StressLaw:
        return self.fit.law

    @property
    def unasked(self) -> list[str]:
        """The settings that are missing for a life in service."""
        return [f"use_{name}" for name in self.law.stresses if math.isnan(getattr(self.asked, name))]

    @property
    def use(self) -> Stress | None:
        return None if self.unasked else self.asked

    @property
    def reference(self) -> Stress:
        """The stresses in service, with the mildest of the test in place of any that was not given."""
        pairs = zip(self.asked, self.levels.centres, strict=True)
        return Stress(*(float(tested.min()) if math.isnan(asked) else asked for asked, tested in pairs))

    def time(self, value: float) -> str:
        return number(float(value), self.sample.unit)


def _law(settings: LifeStressSettings, table: Table) -> str:
    """Humidity may be only a reading of the room's air, so beside another stress it counts only when asked for."""
    pairs = (("arrhenius", "temperature_c"), ("inverse-power", "voltage"))
    laws: list[str] = [settings.law] if settings.law else [law for law, name in pairs if varies(table, name)]
    if (settings.use_humidity or not laws) and varies(table, "humidity"):
        laws.append("humidity")
    if laws:
        return "+".join(laws)
    raise Refusal(
        "The units were not tested at different stresses: neither temperature_c nor voltage varies, nor humidity. "
        "Add units at a second level; for one level use weibull, or life-table with a known acceleration."
    )


def _stresses(law: StressLaw, table: Table) -> Stress:
    stress = Stress(*((table if name in law.stresses else table.unwatched()).numbers(name) for name in Stress._fields))
    problems = []
    for name in law.stresses:
        values, needed = getattr(stress, name), f"the {law.title} law needs each unit's {WORDS[name]}"
        if np.isnan(values).all():
            problems.append(Problem(f"this column is missing or empty; {needed}", name))
            continue
        problems += table.problems(np.isnan(values), name, needed)
        if name != "temperature_c":
            problems += table.problems(values <= 0, name, f"the inverse power law needs a {name} above 0")
        else:
            cause = f"this is outside {COLDEST_C} to {HOTTEST_C} °C; if it is in kelvin, take 273.15 from it"
            problems += table.problems((values < COLDEST_C) | (values > HOTTEST_C), name, cause)
    if problems:
        raise InputError(problems, table.source)
    return stress


def _require_voltages(settings: LifeStressSettings, law: StressLaw, stress: Stress) -> None:
    if "voltage" not in law.stresses:
        if settings.test_voltage:
            cause = f"the {law.title} law does not say what voltage does to life; this needs units at several voltages"
            raise SettingsError([Problem(cause, "test_voltage")])
        return
    top = stress.voltage.max()
    problems = [
        Problem(
            f"{value:g} is far above the data's highest voltage, {top:g}; "
            f"if these are volts and the data are in kilovolts, write {value / 1000:g}",
            name,
        )
        for name in ("use_voltage", "test_voltage")
        if (value := getattr(settings, name) or 0) > OUT_OF_SCALE * top
    ]
    if problems:
        raise SettingsError(problems)


def _require_percent(settings: LifeStressSettings, law: StressLaw, stress: Stress) -> None:
    if "humidity" in law.stresses and (use := settings.use_humidity) and (use <= 1) != (stress.humidity.max() <= 1):
        cause = f"this is {use:g}, and the data's humidity reaches {stress.humidity.max():g}; give both in percent"
        raise SettingsError([Problem(cause, "use_humidity")])


def _require_levels(law: StressLaw, levels: StressLevels) -> None:
    """Survivors alone can give the likelihood a maximum, but one that says nothing about the slope."""
    failing = levels.stress(levels.failures > 0)
    for name in law.stresses:
        word = WORDS[name]
        if not np.ptp(getattr(levels.centres, name)):
            raise Refusal(
                f"Every unit was tested at one {word}, so its effect on life cannot be told. Add units at a second "
                f"{word}, or choose a law without it; for one level use weibull."
            )
        if not np.ptp(getattr(failing, name)):
            raise Refusal(
                f"Units failed at one {word} only, {getattr(failing, name)[0]:.4g}, so its effect on life cannot be "
                f"told. Run the test on until some fail at a second {word}."
            )
    if len(law.terms) > 1 and np.linalg.eigvalsh(np.corrcoef(law.covariates(failing).T))[0] < 1e-4:
        raise Refusal(
            f"{' and '.join(WORDS[name] for name in law.stresses).capitalize()} always changed together where units "
            "failed, so their effects cannot be told apart. Add a level at which only one of them changes."
        )
