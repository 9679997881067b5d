"""Tables in HTML, in a saved web page (MHTML) and in SpreadsheetML. ERP systems name all three .xls."""

import codecs
import email
import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser

from qc_site.sheets import limits
from qc_site.sheets.grid import Cell, Grid, Row, check_size, refuse
from qc_site.sheets.text import encoding_of

_MARKUP = re.compile(rb"(?i)\W{0,40}<(\?xml|!doctype|!--|html|head|meta|style|body|div|table|workbook)\b")
_MIME = re.compile(rb"(?i)(?:[\w-]+:.*\n(?:[ \t].*\n)*){0,8}mime-version:")
_CHARSET = re.compile(rb"""(?i)(?:charset|encoding)=["']?([\w-]+)""")
_HIDDEN = re.compile(r"display:\s*none", re.IGNORECASE)


def is_markup(data: bytes) -> bool:
    start = data[:2000].replace(b"\0", b"")
    return bool(_MARKUP.match(start) or _MIME.match(start))


def tables_in(data: bytes, encoding: str) -> dict[str, Grid]:
    """By the name of their sheet, or else by their number."""
    pages = [(data, "")]
    if _MIME.match(data[:2000]):
        parts = [
            part for part in email.message_from_bytes(data).walk() if part.get_content_subtype() in ("html", "xml")
        ]
        pages = [(part.get_payload(decode=True), part.get_content_charset("")) for part in parts]  # type: ignore[misc]
    parser, guessed = _Tables(), ""
    for page, charset in pages:
        stated = charset or (found[1].decode() if (found := _CHARSET.search(page[:4000])) else "")
        used, is_guess = encoding_of(page, encoding or _known(stated))
        guessed = used if is_guess else guessed
        try:
            parser.feed(page.decode(used))
        except AssertionError:  # how the parser refuses a broken declaration
            refuse("the web page or XML is damaged; save the table as CSV or as an Excel workbook")
    if parser.open:
        refuse("the file ends inside its table, so rows may be missing; export it again")
    if not (tables := [table for table in parser.tables if table.rows]):
        refuse("this is a web page or XML without a table; save the table as CSV or as an Excel workbook")
    if len(tables) > limits.SHEETS:
        refuse(f"the file has {len(tables):,} tables, and the limit is {limits.SHEETS}")
    return {
        table.name or str(number): Grid(iter(table.rows), None, guessed, hidden=table.hidden, merged=table.merged)
        for number, table in enumerate(tables, 1)
    }


def _known(encoding: str) -> str:
    with suppress(LookupError):
        if re.match("utf-8|cp|iso|koi|shift|euc|gb|big5|mac", name := codecs.lookup(encoding).name):
            return name
    return ""


@dataclass
class _Table:
    """`covered` has, by position, the last line that a cell from above reaches."""

    name: str
    rows: list[Row] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)
    line: int = 0
    cells: list[Cell] = field(default_factory=list)
    at: int = 0
    text: list[str] | None = None
    is_number: bool = False


class _Tables(HTMLParser):
    """The two languages differ only in their names: tr is Row, td is Cell, and rowspan is one more than MergeDown."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self._sheet, self._skipping, self._size = "", "", 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}
        table = self.open[-1] if self.open else None
        if tag in ("script", "style", "comment"):
            self._skipping = tag
        elif tag == "worksheet":
            self._sheet = given.get("name", "")
        elif tag == "table":
            self.open.append(_Table(self._sheet))
            self.tables.append(self.open[-1])
        elif table and tag in ("tr", "row"):
            self._end_row(table)
            table.line = max(table.line + 1, _whole(given, "index"))
            if given.get("hidden", "0") != "0" or _HIDDEN.search(given.get("style", "")):
                table.hidden.append(table.line)
        elif table and tag in ("td", "th", "cell"):
            self._start_cell(table, given)
        elif table and tag == "data":
            table.is_number = given.get("type") == "Number"
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self._skipping:
            self._skipping = ""
        elif self.open and tag in ("td", "th", "cell"):
            self._end_cell(self.open[-1])
        elif self.open and tag == "table":
            self._end_row(self.open.pop())

    def handle_data(self, data: str) -> None:
        if self.open and not self._skipping and (text := self.open[-1].text) is not None:
            text.append(data)

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))

    def _start_cell(self, table: _Table, given: dict[str, str]) -> None:
        self._end_cell(table)
        table.at = max(len(table.cells), _whole(given, "index") - 1)
        while table.covered.get(table.at, -1) >= table.line:
            table.at += 1
        end = table.at + max(_whole(given, "colspan"), _whole(given, "mergeacross") + 1)
        check_size(0, table.at + 1)
        table.cells += [""] * (min(end, limits.COLUMNS) - len(table.cells))
        if down := max(_whole(given, "rowspan") - 1, _whole(given, "mergedown")):
            table.merged.append((table.at, table.line, table.line + down))
            table.covered |= dict.fromkeys(range(table.at, len(table.cells)), table.line + down)
        table.text, table.is_number = [], False

    def _end_cell(self, table: _Table) -> None:
        if table.text is not None:
            table.cells[table.at] = text = " ".join("".join(table.text).split())
            if table.is_number and re.fullmatch(r"-?[\d]{1,99}(\.\d+)?([eE][-+]?\d\d?)?", text):
                table.cells[table.at] = float(text)
        table.text = None

    def _end_row(self, table: _Table) -> None:
        self._end_cell(table)
        if any(cell != "" for cell in table.cells):
            table.rows.append((table.line, table.cells))
            self._size += len(table.cells)
            check_size(len(table.rows), 0, self._size)
        table.cells = []


def _whole(attributes: dict[str, str], name: str) -> int:
    return int(text) if re.fullmatch("[0-9]{1,8}", text := attributes.get(name, "").strip()) else 0
