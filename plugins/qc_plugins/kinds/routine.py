"""Readings from routine tests."""

from dataclasses import replace

from qc_plugins.kinds.life import COUNT, STATUS
from qc_plugins.tables import Column, DataKind

READINGS = DataKind(
    "process-readings",
    "Readings in order of time",
    (
        Column(
            "value",
            description="One reading; the oldest comes first.",
            required=True,
            minimum=-1e31,
            maximum=1e31,
            synonyms=("reading", "measurement", "measured value"),
        ),
        Column("subgroup", "text", "Readings taken together share one.", synonyms=("sample", "group")),
        Column("label", "text", "Shown with the reading in the chart.", synonyms=("serial",)),
    ),
)

TESTED_MOTORS = DataKind(
    "tested-motors",
    "Motors with their readings, in a further column for each characteristic",
    (
        Column(
            "time",
            description="The age at which the motor came back, or that it has reached.",
            required=True,
            minimum=0,
            unit="time",
            synonyms=("age",),
        ),
        replace(STATUS, default=None, required=True),
        Column("lot", "text", "Motors are compared only with others of their lot."),
        Column("serial", "text", "Not used; named so that it is not taken for a characteristic."),
        replace(COUNT, default=None, minimum=1, maximum=1, synonyms=(), description="A row is one motor."),
    ),
)
