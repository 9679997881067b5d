"""The figures of a fitted law, and their labels."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from qc_plugins import Label
from qc_plugins.insulation.ovens import degrees
from qc_plugins.life.time_units import HOURS_IN
from qc_plugins.life.wording import life_labels
from qc_plugins.methods.life_stress.study import LifeStressStudy, described
from reliability_core import FitError
from reliability_core.insulation.life_stress import LAWS, fit_life_stress
from reliability_core.insulation.thermal import inverse_temperature, temperature_of

INDEX_HOURS = 20_000
Figure = tuple[float, float, float]
"""An estimate and its bounds."""


def index_life(study: LifeStressStudy) -> float | None:
    """The life that defines the temperature index, in the data's unit; None where there can be no index."""
    if "temperature_c" not in study.law.stresses or {"use_voltage", "use_humidity"} & set(study.unasked):
        return None
    hours = HOURS_IN.get(study.sample.unit or "hours")
    return study.settings.index_life or (hours and INDEX_HOURS / hours)


def figures(study: LifeStressStudy) -> dict[str, Figure]:
    fit, settings, confidence = study.fit, study.settings, study.settings.confidence
    found: dict[str, Figure] = {}
    if use := study.use:
        for name, fraction in (("median_life", 0.5), ("b10", 0.1)):
            found[name] = (fit.at(use).quantile(fraction), *fit.life_bounds(use, fraction, confidence))
        if time := settings.mission_time:
            found["reliability"] = (fit.at(use).reliability(time), *fit.reliability_bounds(use, time, confidence))
    slopes = {name: (fit.coefficients[name], *pair) for name, pair in fit.coefficient_bounds(confidence).items()}
    found |= {name: figure for name, figure in slopes.items() if name != "halvings_per_c"}
    thermal = slopes.get("halvings_per_c") or slopes.get("activation_energy_ev")
    if thermal and thermal[0] > 0:
        if not study.law.per_kelvin:
            estimate, high, low = (_halving(study, slope) for slope in thermal)
            found["halving_c"] = estimate, low, high
        if life := index_life(study):
            found["temperature_index_c"] = fit.temperature_index(
                life, study.asked.voltage, confidence, study.asked.humidity
            )
    if settings.test_voltage and settings.test_time and set(study.unasked) <= {"use_voltage"}:
        test, time = study.asked._replace(voltage=settings.test_voltage), settings.test_time
        lives = [fit.at(test).quantile(0.5), *fit.life_bounds(test, 0.5, confidence)[::-1]]
        with np.errstate(divide="ignore", over="ignore"):
            found["life_used"] = tuple(time / np.array(lives))
        if use:
            found["test_equivalent_time"] = tuple(time * np.array(fit.acceleration(test, use, confidence)))
    if settings.shape is None:
        name, at = str(fit.regression.distribution.sigma_name), study.levels.stress(int(study.levels.failures.argmax()))
        bounds = fit.regression.bounds_at(study.law.covariates(at), confidence).parameters
        found[name] = (fit.at(at).parameters[name], *bounds[name])
    return found


def _halving(study: LifeStressStudy, slope: float) -> float:
    """The rise in temperature that halves life; by Arrhenius it depends on where it starts."""
    if slope <= 0:
        return math.inf
    if "halvings_per_c" in study.fit.coefficients:
        return 1 / slope
    start = study.reference.temperature_c
    end = inverse_temperature(start) - math.log(2) / slope
    return float(temperature_of(end) - start) if end > 0 else math.inf


def level_rows(study: LifeStressStudy) -> list[dict[str, Any]]:
    fit, levels, rows = study.fit, study.levels, []
    spread = str(fit.regression.distribution.sigma_name)
    for level in range(len(levels)):
        at, own = levels.stress(level), study.checks.own.get(level)
        row = {name: getattr(at, name) for name in study.law.stresses} | {
            "units": round(levels.units[level]),
            "failures": round(levels.failures[level]),
            "median_life": fit.at(at).quantile(0.5),
            "own_median_life": own and own.quantile(0.5),
            f"own_{spread}": own and own.parameters[spread],
        }
        if study.use:
            names = ("acceleration_factor", "acceleration_low", "acceleration_high")
            row |= zip(names, fit.acceleration(at, study.use, study.settings.confidence), strict=True)
        rows.append(row)
    return rows


def model_rows(study: LifeStressStudy) -> list[dict[str, Any]]:
    """Every law of the same stresses with each distribution. All have as many parameters, so likelihood ranks them."""
    rows, shape = [], study.settings.shape
    for name in (name for name, law in LAWS.items() if law.stresses == study.law.stresses):
        for distribution in ("weibull",) if shape else ("weibull", "lognormal"):
            with suppress(FitError):
                other = fit_life_stress(name, distribution, study.fit.data, study.fit.stress, shape=shape)
                row = {"law": name, "distribution": distribution, "log_likelihood": other.log_likelihood}
                if study.use:
                    row["median_life"], row["b10"] = other.at(study.use).quantile([0.5, 0.1])
                rows.append(row)
    return sorted(rows, key=lambda row: -row["log_likelihood"])


def labels(study: LifeStressStudy) -> dict[str, Label]:
    unit, life = study.sample.unit, index_life(study)
    where = f" at {described(study.law, study.use)}" if study.use else ""
    start = "" if "halvings_per_c" in study.fit.coefficients else f", from {degrees(study.reference.temperature_c)}"
    return life_labels(unit) | {
        "law": Label("Law"),
        "distribution": Label("Distribution"),
        "median_life": Label(f"Median life{where}", unit),
        "b10": Label(f"B10 life (10% failed){where}", unit),
        "activation_energy_ev": Label("Activation energy", "eV"),
        "exponent": Label("Voltage exponent"),
        "humidity_exponent": Label("Humidity exponent"),
        "humidity": Label("Humidity", "%"),
        "halving_c": Label(f"Rise that halves life{start}", "°C"),
        "temperature_index_c": Label(f"Temperature index (median life {study.time(life or 0)})", "°C"),
        "life_used": Label("Share of the median life that the high-voltage test uses up", percent=True),
        "test_equivalent_time": Label("Service that equals the high-voltage test", unit),
        "sigma": Label("Sigma of ln life"),
        "common_shape_p_value": Label("p-value of one shape at all levels"),
        "law_p_value": Label("p-value of the law"),
        "levels": Label("Levels of the test"),
        "temperature_c": Label("Temperature", "°C"),
        "voltage": Label("Voltage"),
        "units": Label("Units"),
        "levels.median_life": Label("Median life by the law", unit),
        "own_median_life": Label("Median life alone", unit),
        "own_shape": Label("Shape alone"),
        "own_sigma": Label("Sigma alone"),
        "acceleration_factor": Label("Acceleration factor"),
        "acceleration_low": Label("At least"),
        "acceleration_high": Label("At most"),
        "models": Label("Models, the likeliest first"),
        "models.median_life": Label("Median life in service", unit),
        "models.b10": Label("B10 life in service", unit),
    }
