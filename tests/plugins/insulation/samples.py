"""Simulated specimens of wire, and shorthand for the methods that take them."""

import csv
import json
from importlib.resources import files

import numpy as np

from qc_plugins import default_registry
from qc_plugins.kinds.insulation import SPECIMENS

BREAKDOWN, AGEING, WINDING = "breakdown-voltage", "ageing-curve", "winding-life"
MOTOR = {"turns_per_coil": 64, "coils_per_phase": 4, "voltage_kv": 0.38, "starts_per_hour": 6, "winding_c": 110}
WIRE = {"initial_kv": 11.94, "initial_sd_kv": 2.22, "ageing_rate": 1.69e-5, "scatter_rate": 1.31e-5}


def analyze(slug, columns=None, **settings):
    result = default_registry().get(slug).analyze(settings, columns and SPECIMENS.table(columns))
    return json.loads(json.dumps(result, allow_nan=False))


def example(name):
    rows = list(csv.DictReader((files("qc_plugins.examples") / f"{name}.csv").read_text().splitlines()))
    return {column: [float(row[column]) for row in rows] for column in rows[0]}


def drawn(result, name):
    (chart,) = (chart for chart in result["charts"] if chart["name"] == name)
    return {series["name"]: series for series in chart["series"]}


def wire(seed, size, weight):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(size) < weight, 1.7 * rng.weibull(2, size), 5 * rng.weibull(8, size))


def ovens(seed, size, levels, energy=1.0):
    """10 ± 1.2 kV, with rates of 4e-4 and 2e-4 an hour at 190 °C."""
    hours, oven = np.repeat([(0, 20), *((h, t) for t in levels for h in (500, 1000, 2000))], size, axis=0).T
    clock = hours * np.exp(energy * 11604.518 * (1 / 463.15 - 1 / (oven + 273.15)))
    voltages = np.random.default_rng(seed).normal(10 * np.exp(-4e-4 * clock), 1.2 * np.exp(-2e-4 * clock))
    return {"breakdown_kv": voltages, "hours": hours, "temperature_c": oven}
