"""The stress columns of a life table."""

import numpy as np

from qc_plugins.tables import Table
from reliability_core.insulation.stress_levels import settings_of


def varies(table: Table, name: str) -> bool:
    values = table.numbers(name)
    values = values[~np.isnan(values)]
    return bool(values.size and settings_of(name, np.maximum(values, 1e-300) if name == "voltage" else values).any())
