"""The process that turns a workbook into files of rows, under a memory cap. It imports nothing of motorqc."""

import marshal
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

Place = tuple[int, int]
_STRAY = "delete any stray cell far from the table (Ctrl+End finds it), or split the file"
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>/]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]*t="str")[^>/]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


class RefusedError(Exception):
    pass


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
    except MemoryError:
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
        rows = _rows(sheet, *_lost_in_reading(folder / "book", sheet.name))
        with (folder / f"{position}.rows").open("wb") as file:
            while chunk := list(islice(rows, 1000)):
                packed = marshal.dumps(chunk)
                file.write(len(packed).to_bytes(8) + packed)


def _rows(sheet: Any, errors: dict[Place, str], digits: dict[Place, int]) -> Iterator[tuple[int, list[str | float]]]:
    if sheet.start is None:
        return
    left = sheet.start[1]
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        merged.setdefault(top, []).append((column - left, bottom))
    carried: dict[int, tuple[int, str]] = {}
    for row, values in enumerate(sheet.iter_rows()):
        cells = [value if type(value) in (str, float) else _cell(value) for value in values]
        if errors or digits:
            for at, cell in enumerate(cells):
                if isinstance(cell, float) and cell.is_integer() and (width := digits.get((row, at + left))):
                    cell = f"{int(cell):0{width}}"
                cells[at] = errors.get((row, at + left), cell)
        if cells.count("") == len(cells):
            continue
        # Text merged down a column stands for each of its rows. A number may be a sum, so it is not repeated.
        for at, (bottom, text) in carried.items():
            if row <= bottom:
                cells[at] = text
        for at, bottom in merged.get(row, ()):
            if 0 <= at < len(cells) and isinstance(first := cells[at], str):
                carried[at] = bottom, first
        yield row + 1, cells


def _cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    if isinstance(value, timedelta):
        return f"{value // timedelta(hours=1)}:{value.seconds // 60 % 60:02}:{value.seconds % 60:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _lost_in_reading(path: Path, name: str) -> tuple[dict[Place, str], dict[Place, int]]:
    """What calamine drops from an .xlsx sheet: error cells, which it gives as empty, and formats such as 00000."""
    errors: dict[Place, str] = {}
    digits: dict[Place, int] = {}
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        padded = _padded_styles(archive)
        styled = re.compile(_CELL + rb'[^>]*? s="(%b)"' % b"|".join(padded))
        for xml in _sheet_xml(archive, name):
            if b't="e"' in xml:
                errors |= {_place(c, r): text.decode() for c, r, text in _ERROR.findall(xml)}
            if b"</f>" in xml:
                errors |= {_place(c, r): "#UNCALCULATED!" for c, r in _UNCALCULATED.findall(xml)}
            if padded:
                digits |= {_place(c, r): padded[style] for c, r, style in styled.findall(xml)}
    return errors, digits


def _padded_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {item.get("numFmtId"): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % index: len(code) for index, code in enumerate(used) if re.fullmatch("00+", code)}


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """The sheet's XML in pieces that end with a whole cell."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    link = [v for sheet in sheets if sheet.get("name") == name for k, v in sheet.items() if k.endswith("}id")]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    for target in (item.get("Target", "") for item in links if item.get("Id") in link):
        with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as file:
            rest = b""
            while block := file.read(2**22):
                whole, end, rest = (rest[-(2**20) :] + block).rpartition(b"</c>")
                yield whole + end


def _place(letters: bytes, row: bytes) -> Place:
    column = 0
    for letter in letters:
        column = column * 26 + letter - ord("A") + 1
    return int(row) - 1, column - 1


if __name__ == "__main__":
    main()
