"""What a user can say about a file that does not say it itself."""

import codecs
import re
import shlex
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

from qc_plugins.errors import InputError, Problem

DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class ReadOptions:
    """What is left empty is decided from the file. `mapping` takes a header to a column name, or to "" to ignore it.

    `only` keeps the rows that have one of the values under each header. A timestamp gives its day in `zone`.
    `failed_values` are the status codes that mean failed; the others are suspensions.
    `named` are further columns that the user has put to some use, so that the reader does not ask about them.
    """

    encoding: str = ""
    decimal: str = ""
    date_order: str = ""
    sheet: str = ""
    mapping: Mapping[str, str] = field(default_factory=dict)
    only: Mapping[str, Sequence[str]] = field(default_factory=dict)
    zone: tzinfo | None = None
    failed_values: Sequence[str] = ()
    named: Sequence[str] = ()

    def __post_init__(self) -> None:
        causes = []
        if self.encoding and not _is_text_encoding(self.encoding):
            causes.append(f"{self.encoding!r} is not a known encoding; examples are utf-8, cp1252 and cp1251")
        if self.decimal and self.decimal not in DECIMALS:
            causes.append(f"the decimal mark is point or comma, not {self.decimal!r}")
        if self.date_order and self.date_order not in DATE_ORDERS:
            causes.append(f"the date order is one of {', '.join(DATE_ORDERS)}, not {self.date_order!r}")
        if isinstance(self.failed_values, str):
            object.__setattr__(self, "failed_values", (self.failed_values,))
        if causes:
            raise InputError(Problem(cause) for cause in causes)
        object.__setattr__(self, "decimal", DECIMALS.get(self.decimal, ""))

    @staticmethod
    def add_arguments(parser: ArgumentParser) -> None:
        group = parser.add_argument_group("reading the file")
        group.add_argument(
            "--encoding", metavar="NAME", help="encoding of a text file that is not Unicode, e.g. cp1251"
        )
        group.add_argument("--decimal", metavar="point|comma", help="the decimal mark, where 1,234 could mean either")
        group.add_argument("--date-order", metavar="dmy|mdy|ymd", help="the order of day, month and year in 03/04/2026")
        group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook, by name or by number from 1")
        group.add_argument(
            "--map",
            action="append",
            metavar="HEADER=COLUMN",
            help="read the file's HEADER as COLUMN, or ignore it with HEADER=; may be repeated",
        )
        group.add_argument(
            "--failed-value",
            action="append",
            metavar="VALUE",
            help="the status code that means failed, such as 1; all others are suspensions; may be repeated",
        )

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> "ReadOptions":
        """Take parsed flags or form data; `map` is a list of HEADER=COLUMN, or a mapping."""
        pairs = arguments.get("map") or arguments.get("mapping") or {}
        if not isinstance(pairs, Mapping):
            if faulty := [pair for pair in pairs if "=" not in pair]:
                raise InputError(Problem(f"--map takes HEADER=COLUMN, not {pair!r}") for pair in faulty)
            pairs = dict(pair.rsplit("=", 1) for pair in pairs)
        encoding, decimal, date_order, sheet = (
            str(arguments.get(name) or "") for name in ("encoding", "decimal", "date_order", "sheet")
        )
        mapping = {header.strip(): column.strip() for header, column in pairs.items()}
        failed = arguments.get("failed_value") or ()
        return cls(encoding.strip(), decimal.lower(), date_order.lower(), sheet, mapping, failed_values=failed)

    def naming(self, *values: Any) -> "ReadOptions":
        """With the columns that these settings, or lists of them, may name."""
        texts = [text for value in values for text in (value if isinstance(value, list) else [value])]
        return replace(
            self, named=[name for text in texts if isinstance(text, str) for name in (text, *text.split(","))]
        )


def _is_text_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return codecs.lookup(name).name not in ("idna", "punycode", "unicode-escape", "raw-unicode-escape")


def mapped(header: str, column: str) -> str:
    """The flag, as it can be typed in a shell."""
    pair = f"{header}={column}"
    return "--map " + (shlex.quote(pair) if re.search(r'["$`\\!]', pair) else f'"{pair}"')


def for_the_web(message: str) -> str:
    """A reader's message without the command-line flags it names: a page has a form in their place."""
    return re.sub(r""" \(--(?:"[^"]*"|'[^']*'|[^)"'])*\)""", "", message).replace("\0", "")
