import io
import subprocess
import sys
from contextlib import suppress
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from qc_plugins.errors import InputError
from qc_plugins.kinds.life import LIFE
from qc_plugins.tables import Column, DataKind
from qc_site.sheets import read_table, write_csv, write_xlsx

KIND = DataKind("rows", "Rows", (Column("note", "text"), Column("cost"), Column("day", "date")))
HEADER = ["note", "cost", "day"]
TEXTS = ["=1+1", "+49 30", "-x", "@a", "'=quoted", "'plain", '="007"', "007", 'a,"b";\nc', "<r>&</r>", "Мотор", "Total"]
FORMATS = {
    "csv": lambda rows: b"".join(write_csv(HEADER, rows)),
    "xlsx": lambda rows: write_xlsx({"a": (HEADER, rows)}),
}


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
def test_an_export_reads_back_unchanged(write):
    table = read_table(write((text, Decimal("-1.250"), date(2026, 3, 4)) for text in TEXTS), KIND)
    assert table["note"].tolist() == TEXTS
    assert (set(table["cost"]), set(table["day"]), table.notes) == ({-1.25}, {"2026-03-04"}, ())


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.text("ab'\"=+,;\t\n é1").map(str.strip), st.floats(-1e12, 1e12)), min_size=1))
def test_any_csv_export_reads_back_unchanged(rows):
    table = read_table(FORMATS["csv"]((*row, date(2026, 1, 2)) for row in rows), KIND)
    assert list(zip(table["note"], table["cost"], strict=True)) == rows


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from([b"time", b"status", b"count", b"Total", b"(h)", *map(bytes, zip(b'01,.;\n\r"-e S\0\xff'))])
    )
)
def test_any_bytes_give_a_table_or_a_refusal(pieces):
    with suppress(InputError):
        assert len(read_table(b"time,count\n" * (len(pieces) % 2) + b"".join(pieces), LIFE)) > 0


def test_text_is_never_a_formula():
    assert FORMATS["csv"]([["=A1", -1, None]]).endswith(b"\r\n'=A1,-1,\r\n")
    sheet = openpyxl.load_workbook(io.BytesIO(FORMATS["xlsx"]([text] for text in [*TEXTS, "{=A1}"]))).active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_sheet_names_are_made_valid_and_images_are_kept():
    Image.new("RGB", (20, 20)).save(png := io.BytesIO(), "png")
    data = write_xlsx({"a/b": (["x"], []), "A:B": (["x"], [])}, images={"a/b": [png.getvalue()]})
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert (book.sheetnames, len(book["a b"]._images)) == (["a b", "A B 2"], 1)


def test_importing_the_package_loads_nothing_heavy():
    code = f"import sys; sys.path[:0] = {sys.path!r}; import qc_site.sheets; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"django", "python_calamine", "xlsxwriter"} & set(loaded)
