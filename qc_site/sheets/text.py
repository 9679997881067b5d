"""Text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from qc_plugins.errors import InputError
from qc_site.sheets import limits
from qc_site.sheets.aligned import aligned_rows, column_starts, loosely_split
from qc_site.sheets.grid import Grid, Row, refuse

HEAD_ROWS = 60
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TABLES = (
    (rb"%PDF", "a PDF"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture"),
    (rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a", "a compressed archive"),
)
# Comes along when a table is copied from a chat or a Markdown page.
_CODE_FENCE = re.compile(r"```\w*\s*")
_SAMPLE_BYTES = 2**16
_LINE_CHARACTERS = 2**20
# Ends the only cell of a row without ever occurring in it.
_NO_SEPARATOR = "\x1f"

# Given the first rows: how many columns their header names, and where it is.
HeaderFinder = Callable[[Sequence[Row]], tuple[int, int]]


def open_text(data: bytes, encoding: str, find_header: HeaderFinder) -> Grid:
    for signature, what in _NOT_TABLES:
        if re.match(signature, data[:200]):
            refuse(f"this is {what}, not a table; save the table as CSV or as an Excel workbook")
    used, guessed = encoding_of(data, encoding)
    first = next(_lines(data, used), "")
    hint = re.fullmatch(r'"?sep=(.)"?[,;\t ]*\s*', first, re.IGNORECASE)
    if hint and hint[1] not in '"\r':
        separator = hint[1]
    else:
        separator = max(("", ",", ";", "\t", "|"), key=lambda mark: _fitness(data, used, mark, find_header))
    rows = _rows(data, used, separator)
    head = list(islice(_lines(data, used), HEAD_ROWS))
    named, position = find_header(loosely_split(head) or [(1, [])])
    if not hint and named > max(_fitness(data, used, separator, find_header)[0], 1):
        starts = column_starts(head[position], head[position + 1 :])
        rows, separator = aligned_rows(_lines(data, used), starts), " "
    if hint:
        next(rows)
    grid = Grid(rows, separator, used if guessed else "")
    if encoding and codecs.lookup(encoding).name[:5] != used[:5] and used.startswith("utf"):
        grid.notes.append(f"The file is Unicode ({used}) and was read as such, not as {encoding}.")
    return grid


def encoding_of(data: bytes, chosen: str) -> tuple[str, bool]:
    """The encoding, and whether it is only a guess."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    sample = data[:_SAMPLE_BYTES]
    if not known and not chosen and sample.count(0) > len(sample) / 5:
        known = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    if not known and not (chosen and (data.isascii() or 0 in sample)) and _first_bad_line(data, "utf-8") is None:
        return "utf-8", False
    if known := known or chosen:
        if line := _first_bad_line(data, known):
            refuse(f"the text is not valid {known}; choose its encoding (--encoding) or save it as UTF-8", line)
        return known, False
    if re.search(rb"[\x00-\x08]", sample):
        refuse("this is neither text nor a workbook; save the table as CSV or as an Excel workbook")
    start = max(m.start() - 100, 0) if (m := re.search(rb"[\x80-\xff]", data)) else 0
    sample = data[start : start + _SAMPLE_BYTES]
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        cause = (
            "the file is UTF-8 but this line is not; retype its accented letters, or choose an encoding (--encoding)"
        )
        refuse(cause, _first_bad_line(data, "utf-8"))
    # Cyrillic words are whole runs of high bytes; accented Latin letters stand alone.
    likeliest = "cp1251" if re.search(rb"[\xc0-\xff]{3}", sample) else "cp1252"
    return (likeliest if _first_bad_line(data, likeliest) is None else "latin-1"), True


def _first_bad_line(data: bytes, encoding: str) -> int | None:
    try:
        data.decode(encoding)
    except UnicodeError as error:
        return data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    return None


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    while line := text.readline(_LINE_CHARACTERS):
        if len(line) == _LINE_CHARACTERS:
            refuse(f"a line is longer than {_LINE_CHARACTERS:,} characters, which is the limit")
        yield line


def _fitness(data: bytes, encoding: str, separator: str, find_header: HeaderFinder) -> tuple[int, float]:
    """The right separator reveals the most column names, then gives the most rows the header's width."""
    head: list[Row] = []
    try:
        head.extend(islice(_rows(data, encoding, separator), HEAD_ROWS))
    except InputError as error:
        if not head and "limit" in str(error):
            raise
    if not head:
        return 0, 0
    named, position = find_header(head)
    width, body = len(head[position][1]), head[position + 1 :]
    return named, sum(len(cells) == width > 1 for _, cells in body) / max(len(body), 1)


def _rows(data: bytes, encoding: str, separator: str) -> Iterator[Row]:
    latest = ""

    def remembered() -> Iterator[str]:
        nonlocal latest
        for text in _lines(data, encoding):
            latest = text
            yield text

    delimiter = separator or _NO_SEPARATOR
    reader = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    line = 1
    while True:
        try:
            for cells in reader:
                if len(cells) > limits.COLUMNS:
                    cells = _without_padding(cells, line)
                if any(cells) and not (len(cells) == 1 and _CODE_FENCE.fullmatch(cells[0])):
                    yield line, cells
                elif line > 2 * limits.ROWS:
                    refuse(f"the file has more than {limits.ROWS:,} rows, which is the limit; split the file")
                line = reader.line_num + 1
            return
        except csv.Error as error:
            if "field limit" in str(error):
                refuse(f"a cell is longer than {csv.field_size_limit():,} characters; is a quote left open?", line)
            # Text after a closing quote is harmless within one line. Across lines, it has swallowed rows.
            if reader.line_num > line or "end of data" in str(error):
                refuse('a quote (") opens here and is not closed', line)
            yield line, next(csv.reader([latest], delimiter=delimiter, skipinitialspace=delimiter != " "))
            line = reader.line_num + 1


def _without_padding(cells: list[str], line: int) -> list[str]:
    if any(cells[limits.COLUMNS :]):
        refuse(f"the row has {len(cells):,} columns, and the limit is {limits.COLUMNS:,}", line)
    while cells and not cells[-1]:
        cells.pop()
    return cells
