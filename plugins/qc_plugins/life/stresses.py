"""The stress columns of a life table."""

import numpy as np

from qc_plugins.life.coded import CodedColumn
from qc_plugins.tables import Table
from qc_plugins.words import significant
from reliability_core.insulation.stress_levels import settings_of

STRESSES = ("temperature_c", "voltage", "humidity")


def levels_of(table: Table, name: str) -> CodedColumn:
    """The settings of a stress, each named by its mean."""
    values = table.unwatched().numbers(name)
    codes, given = np.full(len(table), -1), ~np.isnan(values)
    if not given.any():
        return CodedColumn([], codes)
    values = values[given]
    settings = settings_of(name, np.maximum(values, 1e-300) if name == "voltage" else values)
    codes[given] = np.unique(settings, return_inverse=True)[1]
    means = np.bincount(codes[given], values) / np.bincount(codes[given])
    return CodedColumn([f"{significant(mean, 4):g}" for mean in means], codes)


def varies(table: Table, name: str) -> bool:
    return len(levels_of(table, name).names) > 1
