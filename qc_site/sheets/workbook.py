"""Workbooks: unpacking one within limits, and choosing its sheet."""

import io
import marshal
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NoReturn

from qc_site.sheets import limits
from qc_site.sheets.grid import Grid, Row, refuse
from qc_site.sheets.text import HEAD_ROWS, HeaderFinder

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNPACKER = Path(__file__).with_name("unpacker.py")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def open_workbook(data: bytes, sheet: str, find_header: HeaderFinder, sheets: list[str]) -> Iterator[Grid]:
    """The sheet asked for, or the one whose header fits. `sheets` receives the names of all, even upon a refusal."""
    if data.startswith(_ZIP):
        _check_unpacked_size(data)
    with tempfile.TemporaryDirectory(prefix="motorqc-") as name:
        folder = Path(name)
        _unpack(data, sheet, folder, sheets)
        paths = {title: path for i, title in enumerate(sheets) if (path := folder / f"{i}.rows").exists()}
        if sheet and not paths:
            _ask(f"there is no sheet {sheet!r}", sheets)
        heads = {title: head for title, path in paths.items() if (head := list(islice(_rows(path), HEAD_ROWS)))}
        if not heads:
            refuse(f"the sheet {sheet!r} is empty" if sheet else "the workbook is empty")
        found = {title: find_header(head) for title, head in heads.items()}
        # A sheet with rows under its header beats a blank template.
        filled = {title: at + 1 < len(heads[title]) for title, (_, at) in found.items()}
        scores = {title: (named > 1 and filled[title], named, filled[title]) for title, (named, _) in found.items()}
        best = [title for title, score in scores.items() if score == max(scores.values())]
        if len(best) > 1:
            _ask("more than one sheet could hold the table", best)
        rows = _rows(paths[best[0]])
        grid = Grid(rows, sheet=best[0])
        if others := [repr(title) for title in heads if title != best[0]]:
            grid.notes.append(f"The sheet {best[0]!r} was read, and not {', '.join(others)}.")
        try:
            yield grid
        finally:
            rows.close()


def _ask(cause: str, sheets: list[str]) -> NoReturn:
    refuse(f"{cause}; choose the sheet (--sheet) from {', '.join(map(repr, sheets))}")


def _check_unpacked_size(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        refuse("the workbook is damaged or incomplete; save it again")
    if size > limits.UNPACKED_BYTES:
        size, limit = size // limits.MEGABYTE, limits.UNPACKED_BYTES // limits.MEGABYTE
        refuse(f"the workbook unpacks to {size:,} MB, and the limit is {limit:,} MB; save the sheet as CSV")


def _unpack(data: bytes, sheet: str, folder: Path, sheets: list[str]) -> None:
    """Calamine allocates a sheet's whole rectangle and aborts when it cannot, so it gets a process of its own."""
    (folder / "book").write_bytes(data)
    budget = (limits.WORKBOOK_MEMORY_BYTES, limits.CELLS, limits.COLUMNS, limits.SHEETS)
    job = marshal.dumps(([str(entry) for entry in sys.path], str(folder), sheet, *budget))
    try:
        command = [sys.executable, "-I", "-S", str(_UNPACKER)]
        ended = subprocess.run(command, input=job, capture_output=True, timeout=limits.WORKBOOK_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        refuse(f"the workbook takes more than {limits.WORKBOOK_SECONDS} s to open; save the sheet as CSV")
    if (names := folder / "names").exists():
        sheets += marshal.loads(names.read_bytes())
    if (refusal := folder / "refusal").exists():
        refuse(refusal.read_text("utf-8"))
    if ended.returncode > 0 and b"ModuleNotFoundError" in ended.stderr:
        raise RuntimeError(ended.stderr.decode(errors="replace"))
    if ended.returncode:
        refuse(
            f"the workbook needs more than {limits.WORKBOOK_MEMORY_BYTES // limits.MEGABYTE:,} MB of memory, which is"
            " the limit; delete any stray cell far from the table (Ctrl+End finds it), or save the sheet as CSV"
        )


def _rows(path: Path) -> Generator[Row, None, None]:
    with path.open("rb") as file:
        while size := int.from_bytes(file.read(8)):
            yield from marshal.loads(file.read(size))
