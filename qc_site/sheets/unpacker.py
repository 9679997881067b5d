"""The process that turns a workbook into files of rows, under a memory cap. It imports nothing of motorqc."""

import io
import marshal
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

Place = tuple[int, int]
_STRAY = "delete any stray cell far from the table (Ctrl+End finds it), or split the file"
_PREFIX = re.compile(rb"<(/?)[\w.-]+:")
_ROW = re.compile(rb"<row\b([^>]*)>")
_CELL = re.compile(rb"<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_VALUE = re.compile(rb"<v\b[^>]*>([^<]+)")
# Each starts with fixed text, which is searched for quickly.
_LOST = (re.compile(rb"""t=["']e["']"""), re.compile(rb"</f>\s*(?:<v ?/>|<v></v>)?\s*</c>"))


class RefusedError(Exception):
    pass


@dataclass
class Marks:
    """What calamine drops from a sheet: error cells, formats such as 00000, hidden rows, the calendar and some merges.

    Rows and columns count from 0. A merge is its column, its first row and its last.
    """

    errors: dict[Place, str] = field(default_factory=dict)
    digits: dict[Place, int] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    days_from_1904: bool = False
    notes: list[str] = field(default_factory=list)


def main() -> None:
    sys.path[:], name, wanted, memory, *limits = marshal.loads(sys.stdin.buffer.read())
    import python_calamine

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    folder = Path(name)
    try:
        with (folder / "book").open("rb") as file:
            _unpack(python_calamine.CalamineWorkbook.from_filelike(file), folder, wanted, *limits)
        return
    except (MemoryError, ModuleNotFoundError):
        raise
    except RefusedError as error:
        cause = str(error)
    except python_calamine.PasswordError:
        cause = "the workbook is protected by a password; save a copy without one"
    except BaseException as error:  # A panic in calamine is no `Exception`.
        cause = "this is not a workbook, or it is damaged; save it again as .xlsx or CSV"
        if "limit exceeded" in str(error):
            cause = f"a sheet spans more cells than the limit; {_STRAY}"
    (folder / "refusal").write_text(cause, "utf-8")


def _unpack(book: Any, folder: Path, wanted: str, cells: int, columns: int, sheets: int) -> None:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    listed = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in listed]
    (folder / "names").write_bytes(marshal.dumps(names[:sheets]))
    if len(names) > sheets:
        raise RefusedError(f"the workbook has {len(names):,} sheets, and the limit is {sheets}")
    if wanted:
        chosen = [i for i, name in enumerate(names) if name.strip().casefold() == wanted.strip().casefold()]
        chosen = chosen or [i for i in range(len(names)) if str(i + 1) == wanted]
    else:
        chosen = [i for i, sheet in enumerate(listed) if sheet.visible == SheetVisibleEnum.Visible]
    for position in chosen:
        sheet = book.get_sheet_by_name(names[position])
        cells -= sheet.height * sheet.width
        if cells < 0 or sheet.width > columns:
            raise RefusedError(
                f"the sheet {sheet.name!r} reaches row {sheet.end[0] + 1:,} and column {sheet.end[1] + 1:,}, which is"
                f" past the limit; {_STRAY}"
            )
        marks, left = _marks(folder / "book", sheet.name), sheet.start[1] if sheet.start else 0
        marks.merged += [(column, top, bottom) for (top, column), (bottom, _) in sheet.merged_cell_ranges or ()]
        merged = [(column - left, top + 1, bottom + 1) for column, top, bottom in marks.merged if bottom > top]
        told = {"hidden": [row + 1 for row in marks.hidden], "merged": merged, "days_from_1904": marks.days_from_1904}
        (folder / f"{position}.marks").write_bytes(marshal.dumps(told | {"notes": marks.notes}))
        rows = _rows(sheet, marks.errors, marks.digits)
        with (folder / f"{position}.rows").open("wb") as file:
            while chunk := list(islice(rows, 1000)):
                packed = marshal.dumps(chunk)
                file.write(len(packed).to_bytes(8) + packed)


def _rows(sheet: Any, errors: dict[Place, str], digits: dict[Place, int]) -> Iterator[tuple[int, list[str | float]]]:
    if sheet.start is None:
        return
    left = sheet.start[1]
    for row, values in enumerate(sheet.iter_rows()):
        cells = [value if type(value) in (str, float) else _cell(value) for value in values]
        if errors or digits:
            for at, cell in enumerate(cells):
                if isinstance(cell, float) and cell.is_integer() and (width := digits.get((row, at + left))):
                    cell = f"{int(cell):0{width}}"
                cells[at] = errors.get((row, at + left), cell)
        if cells.count("") < len(cells):
            yield row + 1, cells


def _cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    if isinstance(value, timedelta):
        return f"{value // timedelta(hours=1)}:{value.seconds // 60 % 60:02}:{value.seconds % 60:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _marks(path: Path, name: str) -> Marks:
    """A workbook that only calamine can open is still read."""
    try:
        if not zipfile.is_zipfile(path):
            return _xls_marks(path, name)
        with zipfile.ZipFile(path) as archive:
            if "content.xml" in archive.namelist():
                return _OpenDocument(archive, name).marks
            return _xlsx_marks(archive, name)
    except (MemoryError, ModuleNotFoundError):
        raise
    except Exception:
        return Marks(
            notes=["In this workbook, error cells read as empty and hidden rows as any other; check for both."]
        )


def _xls_marks(path: Path, name: str) -> Marks:
    import xlrd

    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "ignore_workbook_corruption": True}
    with xlrd.open_workbook(path, logfile=io.StringIO(), **options) as book:
        sheet = book.sheet_by_name(name)
        hidden = sorted(row for row, about in sheet.rowinfo_map.items() if about.hidden)
        marks = Marks(hidden=hidden, days_from_1904=bool(book.datemode))
        formats = (book.format_map.get(style.format_key) for style in book.xf_list)
        padded = {
            at: len(f.format_str) for at, f in enumerate(formats) if f and re.fullmatch("00+", f.format_str or "")
        }
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
                elif cell.xf_index in padded:
                    marks.digits[row, column] = padded[cell.xf_index]
    return marks


class _OpenDocument:
    """Rows and cells do not state their place here, and one of them may stand for many."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.marks, self._name, self._inside = Marks(), name, False
        self._row = self._rows = self._column = self._columns = 0
        self._hidden, self._cell = False, dict[str, str]()
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        with archive.open("content.xml") as file:
            parser.ParseFile(file)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if tag == "table:null-date":
            self.marks.days_from_1904 = given.get("table:date-value", "").startswith("1904")
        elif tag == "table:table":
            self._inside, self._cell = given.get("table:name") == self._name, {}
        elif self._inside and tag == "table:table-row":
            self._row, self._rows = self._row + self._rows, int(given.get("table:number-rows-repeated", 1))
            self._hidden, self._column, self._columns = given.get("table:visibility", "visible") != "visible", 0, 0
        elif self._inside and tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += self._columns
            self._cell, self._columns = given, int(given.get("table:number-columns-repeated", 1))
            if (rows := int(given.get("table:number-rows-spanned", 1))) > 1:
                self.marks.merged.append((self._column, self._row, self._row + rows - 1))
            if self._hidden and "office:value-type" in given:
                self.marks.hidden += range(self._row, self._row + self._rows)
                self._hidden = False

    def _text(self, text: str) -> None:
        error = self._cell.get("calcext:value-type") == "error" or (text[0] == "#" and "table:formula" in self._cell)
        if not error and not (self._cell.get("office:value-type") == "float" and re.fullmatch(r"0\d+", text)):
            return
        for row in range(self._row, self._row + self._rows):
            for column in range(self._column, self._column + self._columns):
                if error:
                    self.marks.errors[row, column] = text if text[0] == "#" else "#ERROR!"
                else:
                    self.marks.digits[row, column] = len(text)


def _xlsx_marks(archive: zipfile.ZipFile, name: str) -> Marks:
    """Only the rows that have something to find are taken apart. A row or a cell need not state its place."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    marks = Marks(days_from_1904=any(item.get("date1904") in ("1", "true") for item in book.iterfind("{*}workbookPr")))
    padded, row = _padded_styles(archive), -1
    signs = [*_LOST, *([re.compile(rb"""s=["'](?:%b)["']""" % b"|".join(padded))] if padded else [])]
    for xml in _sheet_xml(archive, book, name):
        present = [sign for sign in signs if sign.search(xml)]
        if not present and b"hidden=" not in xml and xml.count(b"<row ") == xml.count(b'<row r="') > 0:
            continue
        parts = _ROW.split(xml)
        for attributes, cells in zip(parts[1::2], parts[2::2], strict=True):
            given = dict(_ATTRIBUTE.findall(attributes))
            row = int(given.get(b"r", row + 2)) - 1
            if given.get(b"hidden") in (b"1", b"true"):
                marks.hidden.append(row)
            if any(sign.search(cells) for sign in present):
                _mark_cells(marks, row, cells, padded)
    return marks


def _mark_cells(marks: Marks, row: int, cells: bytes, padded: dict[bytes, int]) -> None:
    column = -1
    for attributes, content in _CELL.findall(cells):
        given, value = dict(_ATTRIBUTE.findall(attributes)), _VALUE.search(content)
        column = _column(given[b"r"]) if b"r" in given else column + 1
        if given.get(b"t") == b"e":
            marks.errors[row, column] = value[1].decode() if value else "#ERROR!"
        elif b"</f>" in content and not value and given.get(b"t") not in (b"str", b"inlineStr"):
            marks.errors[row, column] = "#UNCALCULATED!"
        elif given.get(b"s") in padded:
            marks.digits[row, column] = padded[given[b"s"]]


def _padded_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {item.get("numFmtId"): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % index: len(code) for index, code in enumerate(used) if re.fullmatch("00+", code)}


def _sheet_xml(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> Iterator[bytes]:
    """The sheet's XML in pieces that end with a whole row, and without a prefix before each tag."""
    sheets = book.iterfind("{*}sheets/*")
    link = [v for sheet in sheets if sheet.get("name") == name for k, v in sheet.items() if k.endswith("}id")]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    for target in (item.get("Target", "") for item in links if item.get("Id") in link):
        with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as file:
            rest = b""
            while block := file.read(2**22):
                whole, end, rest = (rest[-(2**24) :] + block).rpartition(b"row>")
                whole += end
                if (cut := whole.rfind(b"<")) >= 0 and whole[cut + 1] != ord("/"):
                    whole, rest = whole[:cut], whole[cut:] + rest  # that was the start of a row
                yield _PREFIX.sub(rb"<\1", whole) if b":row>" in whole else whole


def _column(place: bytes) -> int:
    column = 0
    for letter in place.rstrip(b"0123456789"):
        column = column * 26 + letter - ord("A") + 1
    return column - 1


if __name__ == "__main__":
    main()
