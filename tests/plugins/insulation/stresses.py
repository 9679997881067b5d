"""Windings and strengths for the methods that set stress against strength."""

import math

import numpy as np
import pytest
from scipy import integrate

from qc_plugins.kinds.insulation import SPECIMENS

DESIGN = {"turns_per_coil": 40, "coils_per_phase": 6, "slots": 36, "layers": 1, "voltage_kv": 0.22}
WINDING = DESIGN | {"shape": 5.5, "scale_kv": 6.0}


def values(method, table=None, **settings):
    return method.analyze(settings, table)["values"]


def close(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel, abs=0)


def inside(result, name, true):
    return result["bounds"][name][0] < true < result["bounds"][name][1]


def surge_mean(function):
    def density(k):
        return np.exp(-((k - 1) ** 2) / 0.08) / math.sqrt(2 * math.pi) + 0.35 / (1 + (k - 3) ** 2)

    return integrate.quad(lambda k: density(k) * function(k), 1, 10, epsabs=0)[0] / integrate.quad(density, 1, 10)[0]


def stepped(counts, start=0.4, step=0.2, withstood=1000, *, binned=False):
    tops = np.round(start + step * np.arange(1, len(counts) + 1), 9).tolist()
    columns = {"status": ["failed"] * len(counts) + ["withstood"], "count": [*counts, withstood]}
    if not binned:
        return SPECIMENS.table(columns | {"breakdown_kv": [*tops, tops[-1]]})
    return SPECIMENS.table(columns | {"breakdown_kv_from": [start, *tops], "breakdown_kv_to": [*tops, None]})
