"""The plugin contract of motorqc. A method needs only these names; an app has `qc_site.extend` too."""

from qc_plugins.charts import Axis, Chart, Series
from qc_plugins.documenting import document
from qc_plugins.errors import InputError, Problem, SettingsError
from qc_plugins.hookspecs import hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.sample import Sample
from qc_plugins.method import Example, Method, Question
from qc_plugins.registry import Registry, default_registry
from qc_plugins.result import Label, Result
from qc_plugins.settings import Confidence, Seed, Settings
from qc_plugins.tables import Column, DataKind, Table
from reliability_core.base.errors import Refusal

__all__ = [
    "LIFE",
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
    "Sample",
    "Seed",
    "Series",
    "Settings",
    "SettingsError",
    "Table",
    "default_registry",
    "hookimpl",
]

document(
    LIFE,
    """The `DataKind` of life data: failures and suspensions, at known ages or between two. Read it with `Sample.of`.

    >>> len(LIFE.table({"time": [120, 500], "status": ["failed", "suspended"]}))
    2
    """,
)
document(
    Confidence,
    """The type of a setting for the confidence of bounds: a fraction from 0.5 to 0.999999.

    >>> class Mine(Settings):
    ...     confidence: Confidence = 0.9
    >>> Mine.parse({"confidence": "0.95"}).confidence
    0.95
    """,
)
document(
    Seed,
    """The type of a setting that starts the random numbers, so that a stored run can be repeated.

    >>> class Mine(Settings):
    ...     seed: Seed = 0
    >>> Mine.parse({"seed": "7"}).seed
    7
    """,
)
