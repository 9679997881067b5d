import codecs

import numpy as np
import pytest

from qc_plugins.errors import InputError
from qc_plugins.kinds.life import LIFE
from qc_plugins.tables import Column, DataKind
from qc_site.sheets import ReadOptions, limits, read_table
from qc_site.sheets.reading import read

CLEAN = "lot,time,status,count\nÄ1,1250.5,failed,2\n007,30,suspended,1200\n"
RECORDS = DataKind(
    "records",
    "Records",
    (
        Column("serial", "text"),
        Column("failed_on", "date"),
        Column("shipped_on", "date"),
        Column("breakdown_kv", unit="kV"),
        Column("warranty_months"),
    ),
)


def table(text, kind=LIFE, **options):
    return read_table(text if isinstance(text, bytes) else text.encode(), kind, options=ReadOptions(**options))


def faults(text, kind=LIFE, **options):
    with pytest.raises(InputError) as caught:
        table(text, kind, **options)
    return caught.value.problems


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,,\n", "\n  \n")),
        "sep=:\n" + CLEAN.replace(",", ":"),
        "Life\n\n# Exported: today, by the lab\n" + CLEAN,
        CLEAN + "Total,1280.5,,1202\n",
        CLEAN.replace("\n007", "\nlot,time,status,count\n007"),
        CLEAN.replace("count\n", "count\n,h,,-\n"),
        "Lot No.;Time (h);STATE;Qty\nÄ1;1.250,5;F;2\n007;30;s.;1.200\n",
        "Lot #;Time, h;Status (F/S);Qty\nÄ1;1\u00a0250,5;Failure;2\n007;30;Censored;1 200\n",
        'lot,Hours,status,count\nA\u03081,"1,250.5" ,failed,2.0\n="007",3e1,suspended,"1,200"\n',
        "lot,time,censored,count\nÄ1,1250.5 h,no,2\n007,1800 min,yes,1200\n",
    ],
)
def test_a_file_as_people_save_it_equals_the_clean_one(saved):
    assert table(saved).as_json()["columns"] == {
        "lot": ["Ä1", "007"],
        "time": [1250.5, 30],
        "status": ["failed", "suspended"],
        "count": [2, 1200],
    }


def test_every_fault_is_listed_once_with_its_line_in_the_file():
    found = faults('Title\n\ntime,status,mode\nabc,broken,"two\nlines"\n-1,failed,\n\n#REF!,failed,\n1,failed,a,b\n')
    assert [(p.line, p.column) for p in found] == [(4, "status"), (4, "time"), (6, "time"), (8, "time"), (9, None)]


def test_the_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_table(tmp_path / "absent.csv", LIFE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("time,status\n", "no rows"),
        ("1\n2\n", "no header"),
        ("%PDF-1.4", "a PDF"),
        ('time,mode\n1,"open\n2,x\n3,"y"\n', "line 2: a quote"),
        ('time,mode\n1,"open\n', "line 2: a quote"),
        ("time,Time\n1,2\n", "both 'time' and 'Time'"),
        ("time,satus\n1,suspended\n", "looks like status"),
        ("time,Zustand\n1,F\n2,S\n", "looks like status"),
        ("time,event\n1,0\n2,1\n", "--failed-value"),
        ("time,censored\n1,0\n2,\n", "looks like status"),
        ("time,suspensions\n1,5\n", "looks like a number of units"),
        ("time,cuont\n1,5\n", "looks like count"),
        ("time,entry_tme\n9,5\n", "looks like entry_time"),
        ("Number,time\n1,5\n2,6\n3,7\n4,9\n", "like a row number"),
        ("time,count\n1,n/a\n", "not a number"),
        ("time,count (thousands)\n1,2\n", "in full"),
        ("time,count\n12,5,3\n", "past the last header"),
        ("time\n1_000\n", "not a number"),
        ("time\n10²\n", "not a number"),
        ("time\n5 d\n100\n", "has no unit"),
        ("time_from (h),time_to (km)\n1,2\n", "cannot be converted"),
        ("time,Temperature (bar)\n1,2\n", "cannot be converted"),
        ("lot,time\nA,1\nB,2\nTotal,7\n", "looks like a total"),
        ("time;status\n1,234;F\n", "--decimal"),
        ("time;status\n1.234;F\n", "--decimal"),
        ("time\n850\n1.234\n", "--decimal"),
        ("time,lot\n1,1.23457E+11\n", "rounded"),
        ("time,lot\n1,é\n2,ü\n".encode() + b"3,\xe9\n", "line 4: the file is UTF-8"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_with_the_cause(text, cause):
    assert cause in "\n".join(map(str, faults(text)))


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("time\n1,234\n2,5\n", {}, [1.234, 2.5]),
        ("time\n1,234\n2.5\n", {}, [1234, 2.5]),
        ("time;cost\n1,234;0,5\n", {}, [1.234]),
        ("time,status\n1.234,F\n", {}, [1.234]),
        ("time;status\n1,234;F\n", {"decimal": "point"}, [1234]),
        ("time;status\n1,234;F\n", {"decimal": "comma"}, [1.234]),
        ("time\n1'234.5\n1,23,456\n", {}, [1234.5, 123456]),
        ("time\n36:30:00\n", {}, [36.5]),
    ],
)
def test_the_decimal_mark_comes_from_the_column_the_file_or_the_user(text, options, times):
    assert table(text, **options)["time"].tolist() == times


def test_units_are_converted_and_noted():
    life = table("Time from (days),Time to [h],Temp (°F)\n1,48,302\n")
    assert (life.time_unit, life["time_to"][0], life["temperature_c"][0]) == ("days", 2, 150)
    assert len(life.notes) == 2
    other = table("Breakdown (V),warranty_years\n4400,2\n", RECORDS)
    assert (other["breakdown_kv"][0], other["warranty_months"][0]) == (4.4, 24)


@pytest.mark.parametrize(
    "spelt",
    [
        "2026-03-31",
        "2026/3/31",
        "20260331",
        "31.03.2026",
        "31/03/26",
        "3/31/2026 1:05 PM",
        "31-Mar-26",
        "March 31st, 2026",
        "46112",
        "2026-03-31T23:00:00+02:00",
        "Tuesday, 31 March 2026",
        "31. März 2026",
    ],
)
def test_date_spellings(spelt):
    assert table(f"Serial No;Failed on\n1;{spelt}\n", RECORDS)["failed_on"][0] == "2026-03-31"


def test_the_date_order_comes_from_the_column_the_file_the_header_or_the_user():
    assert table("failed_on\n03/04/2026\n13/04/2026\n", RECORDS)["failed_on"][0] == "2026-04-03"
    assert table("failed_on,shipped_on\n03/04/2026,01/13/2026\n", RECORDS)["failed_on"][0] == "2026-03-04"
    assert table("Failed on (dd/mm/yyyy)\n03/04/2026\n", RECORDS)["failed_on"][0] == "2026-04-03"
    assert table("failed_on\n03/04/2026\n", RECORDS, date_order="mdy")["failed_on"][0] == "2026-03-04"
    assert "3 April 2026 (dmy) or 4 March 2026 (mdy)" in faults("failed_on\n03/04/2026\n", RECORDS)[0].cause
    assert [p.line for p in faults("failed_on\n13/04/2026\n14/04/2026\n04/15/2026\n2026-02-30\n", RECORDS)] == [4, 5]


def test_other_columns_keep_their_header_and_leading_zeros():
    life = table("time;status;count;Speed;Code;Country\n1;F;1;1,5;007;DE\n2;S;1;;12;FR\n")
    np.testing.assert_equal(life["Speed"], [1.5, np.nan])
    assert life["Code"].tolist() == ["007", "12"]
    assert life.notes == ()


def test_a_default_that_may_hide_a_column_is_noted():
    assert "every row has status failed" in table("time,Zustand\n1,gut\n").notes[0]
    assert "status is empty on line 3" in table("time,status\n1,S\n2\n").notes[0]


def test_two_spellings_of_a_label_are_noted():
    assert "both 'a b' and 'A b.'" in table("time,mode\n1,a\u00a0b\n2,A b.\n").notes[0]


def test_a_lot_called_total_is_data():
    assert table("lot,time,status\nA,1,F\nTotal,1,F\n")["lot"].tolist() == ["A", "Total"]


def test_mapping():
    life = table("Dauer (h),satus,time\n5,x,9\n", mapping={"dauer (h)": "time", "satus": ""})
    assert (life["time"][0], life.time_unit, "satus" in life) == (5, "hours", False)
    assert "did you mean status" in faults("time,a\n1,F\n", mapping={"a": "stats"})[0].cause
    assert "no header 'b'" in faults("time\n1\n", mapping={"b": "status"})[0].cause


def test_text_to_be_stored_is_never_decoded_by_a_guess():
    data = "serial\nДвигатель-1\n".encode("cp1251")
    assert "--encoding cp1251" in read(data, RECORDS, to_store=True).problems[0].cause
    assert read(data, RECORDS, ReadOptions("cp1251"), to_store=True).columns["serial"][0] == "Двигатель-1"
    assert "read as cp1251" in table(data, RECORDS).notes[0]


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "CELLS", "COLUMNS"])
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    assert "limit" in faults(CLEAN)[0].cause


@pytest.mark.parametrize("given", [{"encoding": "hex"}, {"decimal": ";"}, {"date_order": "dym"}, {"map": ["time"]}])
def test_bad_options_are_refused(given):
    with pytest.raises(InputError):
        ReadOptions.from_arguments(given)
