"""The tables of the design stage."""

from collections.abc import Iterator

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.tables import Column, DataKind, Table

# The columns that state each kind of life, in the order its function takes them.
LIFE_MODELS = {
    "constant": ("failure_rate",),
    "weibull": ("shape", "scale_hours"),
    "lognormal": ("median_hours", "sigma"),
    "normal": ("mean_hours", "sd_hours"),
    "curve": ("hours", "reliability"),
}
ABOVE_ZERO = ("scale_hours", "median_hours", "mean_hours", "sd_hours", "load_factor", "temperature_factor")


def _check_parts(table: Table) -> Iterator[Problem]:
    models = np.zeros(len(table))
    for names in LIFE_MODELS.values():
        given = {name: ~np.isnan(table.numbers(name)) for name in names}
        begun = np.any(list(given.values()), axis=0)
        models += begun
        for name in names:
            yield from table.problems(begun & ~given[name], name, f"{' and '.join(names)} go together")
    yield from table.problems(models > 1, "part", "give one life: a failure rate, a distribution or a curve")
    for name in ABOVE_ZERO:
        yield from table.problems(table.numbers(name) == 0, name, "this must be above zero")


def _hours(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, description=description, minimum=0, maximum=1e15, unit="hours", synonyms=synonyms)


def _factor(name: str, cause: str) -> Column:
    return Column(name, description=f"Multiplies the failure rate, for {cause}.", default=1, minimum=0, maximum=1e6)


PARTS = DataKind(
    "parts",
    "Parts",
    (
        Column("part", "text", "The name of the part, or of a group.", required=True, synonyms=("name", "component")),
        Column("quantity", "integer", "How many of it.", default=1, minimum=1, maximum=1e6, synonyms=("qty", "count")),
        Column("failure_rate", description="Failures per hour of one unit.", minimum=0, maximum=1e3),
        _factor("load_factor", "load"),
        _factor("temperature_factor", "temperature"),
        Column("shape", description="Shape of a Weibull life.", minimum=0.01, maximum=1000),
        _hours("scale_hours", "Scale of a Weibull life.", "scale"),
        _hours("median_hours", "Median of a lognormal life."),
        Column("sigma", description="Standard deviation of the log of a lognormal life.", minimum=0.001, maximum=100),
        _hours("mean_hours", "Mean of a normal life."),
        _hours("sd_hours", "Standard deviation of a normal life."),
        _hours("hours", "An age on the part's life curve; give the part a row for each point."),
        Column("reliability", description="The share that survives to that age.", minimum=0, maximum=1),
        Column("group", "text", "The row that this one belongs to. Empty: in series with the whole."),
        Column("needed", "integer", "How many of its units must work: 1 is parallel. Empty: all.", minimum=1),
        _hours("repair_hours", "Mean time to repair, for availability."),
        Column("mode", "text", "The failure mode under which its failures are observed.", synonyms=("failure mode",)),
        Column(
            "basis",
            "choice",
            "field, if the life was fitted to the very failures that it is compared with.",
            default="design",
            choices={"design": (), "field": ()},
        ),
    ),
    one_of=tuple(names[0] for names in LIFE_MODELS.values()),
    check=_check_parts,
)


def _check_wear(table: Table) -> Iterator[Problem]:
    rated, measured = ~np.isnan(table.numbers("rate")), ~np.isnan(table.numbers("wear_mm"))
    yield from table.problems(rated == measured, "rate", "give either rate, or wear_mm and hours")
    yield from table.problems(measured & ~(table.numbers("hours") > 0), "hours", "give the hours that wore it so far")


WEAR = DataKind(
    "wear",
    "Wear measurements",
    (
        Column("wear_mm", description="Length worn off one brush.", minimum=0, maximum=1e4, unit="mm"),
        _hours("hours", "How long it had run."),
        Column("rate", description="Or its wear in mm per hour.", minimum=0, maximum=1e4, synonyms=("wear rate",)),
        Column(
            "brush",
            "text",
            "Which brush, where one was read several times.",
            synonyms=(
                "brush id",
                "brush no",
                "brush number",
                "serial",
                "serial number",
                "serial no",
                "specimen",
                "commutator",
            ),
        ),
    ),
    one_of=("wear_mm", "rate"),
    check=_check_wear,
)

TEMPERATURE_LOG = DataKind(
    "temperature-log",
    "Winding temperatures",
    (
        Column(
            "hours",
            description="How long the winding stayed at this temperature: a duration, not a clock reading.",
            required=True,
            minimum=0,
            maximum=1e7,
            unit="hours",
            synonyms=("duration",),
        ),
        Column(
            "temperature_c",
            description="Temperature of the winding's hottest spot.",
            required=True,
            minimum=-100,
            maximum=400,
            unit="°C",
            synonyms=("temperature", "winding_c"),
        ),
    ),
)

OPTIONS = DataKind(
    "options",
    "Design options",
    (
        Column("option", "text", "The change to the design.", required=True),
        Column("failures_per_year", description="Failures per motor and year with it.", required=True, minimum=0),
        Column("extra_cost", description="What it adds to the cost of one motor.", required=True),
    ),
)

EXPERIMENT = DataKind(
    "experiment",
    "Runs of an experiment",
    (
        Column("run", "text", "The run's number. Add a column for each factor, and one for the response."),
        Column("note", "text", "A remark on the run.", synonyms=("notes", "comment", "comments", "remark", "remarks")),
    ),
)
