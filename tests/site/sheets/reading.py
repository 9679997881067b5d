import re
import shlex
from argparse import ArgumentParser

import pytest

from qc_plugins.errors import InputError
from qc_plugins.kinds.life import LIFE, life_span
from qc_plugins.tables import Column, DataKind
from qc_site.sheets import ReadOptions, read_table

DELIVERIES = DataKind(
    "deliveries",
    "Deliveries",
    (
        Column("lot", "text"),
        Column("shipped_on", "date", required=True),
        Column("quantity", "integer"),
        Column("customer", "text"),
        Column("closed_on", "date"),
        Column("cost"),
        Column("warranty_months", "integer", unit="months", synonyms=("warranty",)),
    ),
)


def table(text, kind=LIFE, flags=""):
    ReadOptions.add_arguments(parser := ArgumentParser())
    options = ReadOptions.from_arguments(vars(parser.parse_args(shlex.split(flags))))
    return read_table(text if isinstance(text, bytes) else text.encode(), kind, options=options)


def refusal(text, kind=LIFE, flags=""):
    with pytest.raises(InputError) as caught:
        table(text, kind, flags)
    return str(caught.value)


def advice(message, about):
    """The flags that a refusal offers, as typed there."""
    return " ".join(
        flags for flags in re.findall(r"\((--.*?)\)(?=[,;]|$)", message, re.MULTILINE) if re.search(about, flags)
    )


def lives(table):
    """Each row as the ages between which it fails, and its count."""
    return [tuple(row) for row in zip(*life_span(table), table["count"], strict=True)]
