"""The plugin contract of motorqc. A plugin needs only the names exported here."""

from qc_plugins.charts import Axis, Chart, Series
from qc_plugins.errors import InputError, Problem, SettingsError
from qc_plugins.hookspecs import hookimpl
from qc_plugins.method import Example, Method, Question
from qc_plugins.registry import Registry, default_registry
from qc_plugins.result import Label, Result
from qc_plugins.settings import Confidence, Seed, Settings
from qc_plugins.tables import Column, DataKind, Table
from reliability_core.base.errors import Refusal

__all__ = [
    "Axis",
    "Chart",
    "Column",
    "Confidence",
    "DataKind",
    "Example",
    "InputError",
    "Label",
    "Method",
    "Problem",
    "Question",
    "Refusal",
    "Registry",
    "Result",
    "Seed",
    "Series",
    "Settings",
    "SettingsError",
    "Table",
    "default_registry",
    "hookimpl",
]
