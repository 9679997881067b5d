"""Workbooks: unpacking one within limits."""

import io
import marshal
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from qc_site.sheets import limits
from qc_site.sheets.grid import Grid, Row, refuse

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNPACKER = Path(__file__).with_name("unpacker.py")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def open_workbook(data: bytes, sheet: str, sheets: list[str]) -> Iterator[dict[str, Grid]]:
    """The sheet asked for, or else the visible ones. `sheets` receives the names of all, even upon a refusal."""
    if data.startswith(_ZIP):
        _check_unpacked_size(data)
    with tempfile.TemporaryDirectory(prefix="motorqc-") as name, ExitStack() as files:
        folder = Path(name)
        _unpack(data, sheet, folder, sheets)
        grids = {}
        for position, title in enumerate(sheets):
            if (path := folder / f"{position}.rows").exists():
                marks = marshal.loads(path.with_suffix(".marks").read_bytes())
                grids[title] = Grid(files.enter_context(closing(_rows(path))), **marks)
        yield grids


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
