"""CSV and Excel files in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from typing import Any

from qc_plugins.errors import InputError, Problem

Value = str | int | float | Decimal | date | datetime | None
Rows = Iterable[Iterable[Value]]

# A spreadsheet runs a CSV cell that starts like this. The apostrophes make the guard reversible.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_CHUNK_ROWS = 1000
_SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_CUT = " [cut off: too long for a cell; the CSV export is whole]"
_IMAGE_ROWS = 28
_IMAGE_PIXELS = 20 * (_IMAGE_ROWS - 1)


def write_csv(header: Sequence[str], rows: Rows) -> Iterator[bytes]:
    """Stream UTF-8 with a byte-order mark, without which Excel assumes a legacy code page."""
    remaining = chain([header], rows)
    encoding = "utf-8-sig"
    while chunk := [[_csv_cell(value) for value in row] for row in islice(remaining, _CHUNK_ROWS)]:
        text = io.StringIO()
        csv.writer(text).writerows(chunk)
        yield text.getvalue().encode(encoding, "replace")
        encoding = "utf-8"


def unguarded(text: str) -> str:
    """Undo the apostrophe that `write_csv` puts before text that looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _csv_cell(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, Real | Decimal | date):
        return str(value)
    return _csv_cell(str(value))


def write_xlsx(
    sheets: Mapping[str, tuple[Sequence[str], Rows]],
    images: Mapping[str, Iterable[bytes]] | None = None,
    *,
    as_text: Collection[str] = (),
) -> bytes:
    """One worksheet per item. `images` maps a sheet's name to PNG files, which stand to the right of its table.

    Under the headers in `as_text`, what a user types later stays text and keeps its leading zeros.
    """
    import xlsxwriter

    images = images or {}
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True, "remove_timezone": True}) as book:
        formats = {
            "header": book.add_format({"bold": True, "bottom": 1}),
            "text": book.add_format({"num_format": "@"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "datetime": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        taken: set[str] = set()
        for name in dict.fromkeys([*sheets, *images]):
            header, rows = sheets.get(name, ((), ()))
            sheet = book.add_worksheet(_sheet_name(name, taken))
            for column, title in enumerate(header):
                width = min(max(len(title) + 3, 18), 50)
                sheet.set_column(column, column, width, formats["text"] if title in as_text else None)
            _fill(sheet, header, rows, formats)
            for position, png in enumerate(images.get(name, ())):
                _place(sheet, png, position * _IMAGE_ROWS + 1, len(header) + 1 if header else 0)
    return output.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:31].strip(" '") or "Sheet"
    name, copy = stem, 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem[:26]} {copy}"
    taken.add(name.lower())
    return name


def _fill(sheet: Any, header: Sequence[str], rows: Rows, formats: Mapping[str, Any]) -> None:
    for column, title in enumerate(header):
        _write_text(sheet, 0, column, str(title), formats["header"])
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(rows, 1):
        if row >= _SHEET_ROWS:
            raise InputError([Problem(f"an Excel sheet holds {_SHEET_ROWS - 1:,} rows at most; export CSV instead")])
        for column, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, Real | Decimal) and math.isfinite(value) and abs(value) < 1e15:
                sheet.write_number(row, column, float(value))
            elif isinstance(value, float) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif isinstance(value, date) and value.year > 1900:
                sheet.write_datetime(row, column, value, formats["datetime" if isinstance(value, datetime) else "date"])
            elif text := unguarded(_csv_cell(value)):
                _write_text(sheet, row, column, text)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such text for ready-made markup and would copy it into the file unescaped.
        text += " "
    if len(text) > _CELL_CHARACTERS:
        text = text[: _CELL_CHARACTERS - len(_CUT)] + _CUT
    sheet.write_string(row, column, text, style)


def _place(sheet: Any, png: bytes, row: int, column: int) -> None:
    from xlsxwriter.image import Image

    image = Image(io.BytesIO(png))
    scale = min(1.0, _IMAGE_PIXELS / (image.height * 96 / image.y_dpi))
    sheet.insert_image(row, column, image, {"x_scale": scale, "y_scale": scale})
