"""Why a fitted law may mislead."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qc_plugins.insulation.ovens import FAR_C, degrees
from qc_plugins.life import cautions
from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.splits import splits
from qc_plugins.life.stresses import varies
from qc_plugins.life.wording import chance
from qc_plugins.methods.life_stress.figures import Figure
from qc_plugins.methods.life_stress.study import WORDS, LifeStressStudy
from qc_plugins.words import number
from reliability_core.hypothesis.misfit import departure
from reliability_core.insulation.life_stress import Stress

P_VALUE = 0.05
FAR_VOLTAGE, FAR_HUMIDITY, FAR_TIME, OTHER_UNIT = 2, 1.5, 10, 100
KELVIN_ABOVE = 340
# A model within this log-likelihood of the chosen one is about as well supported.
RIVAL = 1.0


def doubts(study: LifeStressStudy, found: Mapping[str, Figure], models: Sequence[Mapping[str, Any]]) -> list[str]:
    return [
        *_groups(study),
        *study.sample.warnings,
        *cautions.right_truncated(study.sample, found["median_life"][1:] if study.use else None),
        *_units(study, found),
        *_effects(study),
        *_assumptions(study),
        *_extrapolations(study, found),
        *_rivals(study, found, models),
        *_left_out(study),
        *cautions.few_failures(study.sample.data.failures, shape_known=study.settings.shape is not None),
        *cautions.assumed_shape(study.settings.shape),
    ]


def _groups(study: LifeStressStudy) -> list[str]:
    """With every time carried to one stress, what still differs is not the law's."""
    carried = study.fit.carried(study.levels.stress(int(study.levels.failures.argmax())))[0]
    return splits(replace(study.sample, data=carried), besides=Stress._fields)


def _units(study: LifeStressStudy, found: Mapping[str, Figure]) -> Iterator[str]:
    temperature, voltage, _ = study.fit.stress
    if "temperature_c" in study.law.stresses and temperature.min() > KELVIN_ABOVE:
        yield f"Every test temperature is above {degrees(KELVIN_ABOVE)}. If they are in kelvin, take 273.15 from each."
    if "voltage" in study.law.stresses:
        if voltage.max() > OTHER_UNIT * voltage.min():
            yield (
                f"The voltages run from {voltage.min():g} to {voltage.max():g} "
                f"(line {study.sample.table.lines[voltage.argmax()]}). Check for volts among kilovolts."
            )
        for name in ("use_voltage", "test_voltage"):
            if (value := getattr(study.settings, name) or math.inf) * OTHER_UNIT < voltage.min():
                yield f"{name} is {value:g}, and the data start at {voltage.min():g}. Are kilovolts and volts mixed?"
    if "temperature_index_c" in found and not (study.sample.unit or study.settings.index_life):
        yield "The data name no unit of time; the temperature index takes it to be hours."


def _effects(study: LifeStressStudy) -> Iterator[str]:
    bounds = study.fit.coefficient_bounds(study.settings.confidence)
    for term in study.law.terms:
        word = WORDS[term.stress]
        if study.fit.coefficients[term.coefficient] <= 0:
            yield f"Life came out longer at higher {word}, which ageing does not explain. Check the {word}s and times."
        elif bounds[term.coefficient][0] <= 0:
            yield f"The data do not prove that {word} shortens life. Test more units, at levels further apart."


def _assumptions(study: LifeStressStudy) -> Iterator[str]:
    checks, law, data = study.checks, study.law, study.sample.data
    if checks.shape_p_value < P_VALUE:
        yield (
            f"The scatter of life differs between the levels ({chance(checks.shape_p_value)}), where the model has one "
            "shape for all. Units may fail for another cause at some level: see the probability plot, and try "
            "without the harshest level."
        )
    elif math.isnan(checks.shape_p_value):
        yield "Too few levels can be fitted alone to test that the shape is the same at all, so that is assumed."
    if checks.law_p_value < P_VALUE:
        yield (
            f"The levels do not follow the {law.title} law ({chance(checks.law_p_value)}), so carrying it to other "
            "stresses may mislead. Try without the harshest level."
        )
    elif np.count_nonzero(study.levels.failures) <= len(law.terms) + 1:
        yield f"Units failed at so few levels that any law would pass through them: the {law.title} law is assumed."
    centre = study.levels.stress(int(study.levels.failures.argmax()))
    misfit = departure(study.fit.at(centre), study.fit.carried(centre)[0]) if data.right_truncation is None else None
    if misfit and misfit.p_value < cautions.MISFIT_P_VALUE and np.abs(np.log(misfit.factors)).max() > math.log(1.2):
        yield (
            f"The {study.fit.regression.distribution.title} distribution does not fit these lives "
            f"({chance(misfit.p_value)}), so the early failures in particular may be far off."
        )
    if len(modes := CodedColumn.of(study.sample.table, "mode", data.failed).names) > 1:
        yield (
            f"The failures are of {len(modes)} modes, and stress speeds each up differently. Fit one at a time, with "
            "the others as suspensions."
        )


def _extrapolations(study: LifeStressStudy, found: Mapping[str, Figure]) -> Iterator[str]:
    temperatures, voltages, humidities = study.levels.stress(study.levels.failures > 0)
    asked, far = study.use or Stress(), []
    index = found.get("temperature_index_c", [math.nan])[0]
    for name, celsius in (("the temperature in service", asked.temperature_c), ("the temperature index", index)):
        if (gap := max(temperatures.min() - celsius, celsius - temperatures.max())) > FAR_C:
            far.append(f"{name} is {number(gap, '°C')} from the nearest at which units failed")
    test = study.settings.test_voltage or math.nan
    for name, voltage in (("the voltage in service", asked.voltage), ("the high-voltage test", test)):
        if (ratio := max(voltages.min() / voltage, voltage / voltages.max())) > FAR_VOLTAGE:
            far.append(f"{name} is a factor of {number(ratio)} from the nearest voltage at which units failed")
    if (ratio := max(humidities.min() / asked.humidity, asked.humidity / humidities.max())) > FAR_HUMIDITY:
        far.append(f"the humidity in service is a factor of {number(ratio)} from the nearest at which units failed")
    if study.use and (ratio := found["median_life"][0] / study.sample.data.oldest) > FAR_TIME:
        far.append(f"the median life is {number(ratio)} times the longest test")
    if far:
        yield (
            f"This is a far extrapolation: {'; '.join(far)}. Another kind of ageing may govern there, which the "
            "bounds do not allow for."
        )


def _rivals(study: LifeStressStudy, found: Mapping[str, Figure], models: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    if not study.use:
        return
    for row in (row for row in models if row["log_likelihood"] > study.fit.log_likelihood - RIVAL):
        for name, words in (("median_life", "median life"), ("b10", "B10 life")):
            if row[name] < found[name][1]:
                yield (
                    f"The {row['law']} law with the {row['distribution']} distribution fits at least about as well, "
                    f"and puts the {words} at {study.time(row[name])}, which is below the bounds."
                )
                return


def _left_out(study: LifeStressStudy) -> Iterator[str]:
    """Stresses and settings that the figures do not allow for."""
    table, settings = study.sample.table.unwatched(), study.settings
    for name in (name for name in Stress._fields if name not in study.law.stresses):
        word, asked = WORDS[name], getattr(study.asked, name)
        if varies(table, name):
            remedy = "Give use_humidity" if name == "humidity" else "Use law=arrhenius+inverse-power"
            yield f"The {word} varies too, and this law ignores it, so its figures may be far off. {remedy}."
        elif not math.isnan(asked) and not np.isclose(table.numbers(name), asked, rtol=0.01).any():
            yield f"use_{name} is not used: this law has no {word}, so the figures hold at the {word} of the test."
    if study.unasked:
        wanted = "the life in service" + (" and the reliability" if settings.mission_time else "")
        if settings.test_voltage and study.unasked != ["use_voltage"]:
            wanted += " and the share that the high-voltage test uses up"
        yield f"Give {' and '.join(study.unasked)} to get {wanted}."
    elif settings.test_voltage and "temperature_c" in study.law.stresses:
        yield "The high-voltage test is taken to be made at the temperature in service; a colder one uses up less."
