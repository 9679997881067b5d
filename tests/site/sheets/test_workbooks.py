import io
import re
import zipfile
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from qc_plugins.errors import InputError
from qc_plugins.kinds.life import LIFE
from qc_plugins.tables import Column, DataKind
from qc_site.sheets import ReadOptions, limits, read_table
from qc_site.sheets.reading import read

RETURNS = DataKind("returns", "Returns", (Column("serial", "text"), Column("failed_on", "date")))


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_dates_and_serials_read_as_they_are_shown():
    def pad(sheet):
        sheet["B4"].number_format = "00000"

    rows = [[], [None, "Serial", "Failed on"], [None, 12345, date(2026, 3, 4)], [None, 42, 46023], [None, "007"]]
    table = read_table(workbook(pad, a=rows), RETURNS)
    assert table["serial"].tolist() == ["12345", "00042", "007"]
    assert table["failed_on"].tolist() == ["2026-03-04", "2026-01-01", ""]
    assert table.lines.tolist() == [3, 4, 5]


def test_stored_numbers_and_durations_are_not_ambiguous():
    assert read_table(workbook(a=[["time"], [1.234], [850]]), LIFE)["time"].tolist() == [1.234, 850]
    table = read_table(workbook(a=[["time"], [timedelta(hours=36.5)]]), LIFE)
    assert (table["time"][0], table.time_unit) == (36.5, "hours")


def test_text_merged_down_stands_for_each_row():
    data = workbook(lambda sheet: sheet.merge_cells("B2:B3"), a=[["time", "status"], [1, "S"], [2], [3, "F"]])
    assert read_table(data, LIFE)["status"].tolist() == ["suspended", "suspended", "failed"]


def test_error_cells_and_uncalculated_formulas_do_not_become_defaults():
    with pytest.raises(InputError, match=r"line 2, column count: .* #DIV/0!\nline 3, column count: the formula"):
        read_table(workbook(a=[["time", "count"], [1, "#DIV/0!"], [2, "=1+1"]]), LIFE)


def test_dates_that_a_spreadsheet_half_converted_are_questioned():
    with pytest.raises(InputError, match="swapped day and month"):
        read_table(workbook(a=[["failed_on"], [date(2026, 3, 4)], ["13/04/2026"]]), RETURNS)


def test_the_sheet_is_the_one_that_fits_or_is_asked_for():
    assert read_table(workbook(notes=[["Read me"]], data=[["time"], [5]]), LIFE)["time"][0] == 5
    two = workbook(old=[["time"], [1]], new=[["time"], [2]])
    with pytest.raises(InputError, match="from 'old', 'new'"):
        read_table(two, LIFE)
    assert [read_table(two, LIFE, options=ReadOptions(sheet=s))["time"][0] for s in ("NEW", "1")] == [2, 1]
    with pytest.raises(InputError, match="no sheet 'x'"):
        read_table(two, LIFE, options=ReadOptions(sheet="x"))


@pytest.mark.parametrize("far", ["XFD1048576", "XFD2"])
def test_a_far_away_cell_is_refused(far):
    with pytest.raises(InputError, match="stray cell"):
        read_table(workbook(lambda sheet: sheet.__setitem__(far, 1), a=[["time"], [1]]), LIFE)


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read_table(workbook(a=[["time"], [1]]), LIFE)


@pytest.mark.parametrize(
    "data", [workbook(a=[["time"], [1]])[:500], b"\xd0\xcf\x11\xe0" + bytes(600)], ids=["xlsx", "xls"]
)
def test_a_damaged_workbook_is_refused(data):
    with pytest.raises(InputError, match="damaged"):
        read_table(data, LIFE)


def open_document(rows):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="a">{rows}</table:table>')
    return saved.getvalue()


def marked_ods():
    def cell(text, more=""):
        kind = f'"float" office:value="{int(text)}"' if text.isdigit() else '"string"'
        return f"<table:table-cell office:value-type={kind} {more}><text:p>{text}</text:p></table:table-cell>"

    covered = "<table:covered-table-cell/>"
    rows = [
        ">" + cell("time") + cell("status") + cell("lot"),
        ">" + cell("300") + cell("F") + cell("0042", 'table:number-rows-spanned="3"'),
        ' table:visibility="filter">' + cell("500") + cell("S") + covered,
        ">" + cell("800") + cell("#REF!", 'office:string-value="" calcext:value-type="error"') + covered,
    ]
    return open_document("".join(f"<table:table-row{row}</table:table-row>" for row in rows))


def marked_xlsx(rewrite=lambda xml: xml):
    def mark(sheet):
        sheet["C2"].number_format, sheet.row_dimensions[3].hidden = "0000", True
        sheet.merge_cells("C2:C4")

    rows = [["time", "status", "lot"], [300, "F", 42], [500, "S"], [800, "#REF!"]]
    with zipfile.ZipFile(io.BytesIO(workbook(mark, a=rows))) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, rewrite(old.read(name)) if "worksheets/" in name else old.read(name))
    return saved.getvalue()


def prefixed_and_unnumbered(xml):
    return re.sub(rb' r="\w+"', b"", re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml)).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize(
    "make",
    [
        marked_xlsx,
        lambda: marked_xlsx(prefixed_and_unnumbered),
        marked_ods,
        Path(__file__).with_name("marks.xls").read_bytes,  # the same sheet, written with xlwt
    ],
    ids=["xlsx", "prefixed", "ods", "xls"],
)
def test_every_format_shows_its_errors_merges_zeros_and_hidden_rows(make):
    reading = read(make(), LIFE)
    assert list(map(str, reading.problems)) == ["line 4, column status: the cell holds the spreadsheet error #REF!"]
    assert reading.columns["lot"].tolist() == ["0042"] * 3
    assert "hidden or filtered out were read too: line 3." in reading.notes[0]


def test_a_workbook_that_cannot_be_searched_for_errors_says_so():
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(f"<table:table-row>{cell.format(text)}</table:table-row>" for text in ("time", "1.5"))
    table = read_table(open_document(rows + "<a b='1' b='2'/>"), LIFE)
    assert (table["time"].tolist(), "error cells read as empty" in table.notes[0]) == ([1.5], True)


def test_a_merged_cost_counts_once_and_a_merged_count_is_refused():
    def merged(name):
        return workbook(lambda sheet: sheet.merge_cells("B2:B3"), a=[["time", name], [300, 6], [500]])

    assert read_table(merged("cost"), LIFE).as_json()["columns"]["cost"] == [6, None]
    with pytest.raises(InputError, match="'6' is merged over 2 rows"):
        read_table(merged("count"), LIFE)


def test_a_day_number_counts_from_the_workbooks_own_start():
    data = workbook(lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904), a=[["failed_on"], [44561]])
    assert read_table(data, RETURNS)["failed_on"][0] == str(date(1904, 1, 1) + timedelta(44561))
