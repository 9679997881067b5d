from math import inf

import pytest

from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.kinds.life import LIFE
from qc_site.sheets import ReadOptions, read_table
from tests.site.sheets.reading import advice, lives, refusal, table

GROUPED = [(310, 310, 2), (760, 760, 1), (760, inf, 4), (900, inf, 11)]
SINGLE = [(310, 310, 1), (540, inf, 1), (760, 760, 1), (900, inf, 1)]
INSPECTED = [(0, 200, 1), (200, 400, 3), (400, inf, 9)]


def rows(text):
    return text.replace(" / ", "\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,status,Freq / 310,F,2 / 760,F,1 / 760,S,4 / 900,S,11", GROUPED),
        ("time,status,Weight / 310,F,2 / 760,F,1 / 760,S,4 / 900,S,11", GROUPED),
        ("Hours,No. failed,Still running / 310,2,0 / 760,1,4 / 900,,11", GROUPED),
        ("Hours;Ausfälle;Zensiert;Qty / 310;2;-;2 / 760;1;4;5 / 900;0;11;11", GROUPED),
        (
            "Hours,Failed,Survivors / 310,2,14 / 760,3,11 / 900,1,10",
            [(310, 310, 2), (760, 760, 3), (900, 900, 1), (900, inf, 10)],
        ),
        ("Failure time,Suspension time / 310, / ,540 / 760, / ,900", SINGLE),
        ("Failures (h),Suspensions (h) / 310,540 / 760,900 / 950,", [*SINGLE, (950, 950, 1)]),
        ("Last inspected,Time,State,n / 0,200,F,1 / 200,400,F,3 / 300,400,S,9", INSPECTED),
        *(
            (f"time_from,time_to,n / {start},200,1 / 200,400,3 / 400,{end},9", INSPECTED)
            for start, end in [("*", "*"), ("-Inf", "Inf"), ("", ""), ("NA", "NA"), (0, "∞")]
        ),
        ("time_from,time_to,status,n / 0,200,F,1 / 200,400,F,3 / 400,400,S,9", INSPECTED),
        ("time_from,time_to,failed,withdrawn / 0,200,1,0 / 200,400,3,9", INSPECTED),
        ("Time,Unit,Status / 310,h,F / 22.5,days,S / 760,h,F / 54000,min,S", SINGLE),
        ("Time,Units,Status / 310,h,F / 540,h,S / 760,h,F / 900,h,S", SINGLE),
        ("Time unit,Status,Age / h,F,310 / days,S,22.5 / h,F,760 / h,S,900", SINGLE),
        ("Time,Status / 310:00,F / 540:00,S / 760:00,F / 900:00,S", SINGLE),
    ],
)
def test_other_layouts_give_the_same_lives(text, expected):
    assert lives(table(rows(text))) == expected


@pytest.mark.parametrize(
    ("text", "about", "value", "expected"),
    [
        ("time,status / 310,2 / 540,1 / 760,2 / 900,1", "failed-value", "2", SINGLE),
        ("time,status / 310,F / 540,C / 760,F / 900,C", "failed-value", "f", SINGLE),
        ("time,status / 310,F / 540, / 760,F / 900,", "failed-value", "", SINGLE),
        ("time,Cens120 / 310,0.0 / 540,1.0 / 760,0.0 / 900,1.0", "=status", "0", SINGLE),
        ("time,Stav / 310,porucha / 540,v provozu / 760,porucha / 900,v provozu", "=status", "porucha", SINGLE),
        ('time,"$ d" / 310,x / 540, / 760,x / 900,', "=status", "x", SINGLE),
        ("time,Test result / 310,NOK / 540,OK / 760,NOK / 900,OK", "=status", "NOK", SINGLE),
        ("time,status,Počet / 310,F,2 / 760,F,1 / 760,S,4 / 900,S,11", "=count", "", GROUPED),
        ("time,Vadné,Dobré / 310,2,0 / 760,1,4 / 900,0,11", "Vadné=failed_c|Dobré=suspended_c", "", GROUPED),
        (
            "time,Failed,Dobré / 310,1,0 / 760,1,4",
            "Failed=failed_c|Dobré=suspended_c",
            "",
            [(310, 310, 1), *GROUPED[1:3]],
        ),
        ("time,Failures / 310,2 / 760,1", "=count", "", GROUPED[:2]),
        ("time,Bez poruchy / 310, / ,540 / 760, / ,900", "=suspended_time", "", SINGLE),
        ("Start,time,status,n / 0,200,F,1 / 200,400,F,3 / 400,400,S,9", "=time_from", "", INSPECTED),
        ("Laufzeit / 310", "=time", "", SINGLE[:1]),
        (
            "time,failed,surviving / 310,2,30 / 760,1,4",
            "=suspended_count",
            "",
            [GROUPED[0], (310, inf, 30), *GROUPED[1:3]],
        ),
    ],
)
def test_following_the_advice_of_a_refusal_gives_the_right_lives(text, about, value, expected):
    flags = advice(refusal(rows(text)), about).replace("VALUE", value)
    assert flags
    assert lives(table(rows(text), flags=flags)) == expected


def test_ages_before_the_times_are_asked_about_under_any_header():
    text = rows("time,status,Vstup / 310,F,120 / 540,S,0 / 760,F,410 / 900,S,95")
    assert "'120'" in (message := refusal(text))
    assert table(text, flags=advice(message, "entry_time"))["entry_time"].tolist() == [120, 0, 410, 95]
    assert table(text.replace("Vstup", "entry"))["entry_time"].tolist() == [120, 0, 410, 95]


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("time,status,count,Survivors / 310,F,1,9 / 760,F,2,7", "", "'Survivors'"),
        ("time,status,Počet / 310,F,20 / 760,S,140", "", "looks like count"),
        ("time,time2 / 0,200 / 200,400", "", "time_to"),
        ("time,count,At risk / 310,1,40 / 760,2,31", "", "'At risk'"),
        ("time,Remark / 310, / 540,still running / 760,noisy", "", "'still running'"),
        ("time,Bemerkung / 310,Lagerschaden / 540,läuft noch", "", "'läuft noch'"),
        ("time,Remark / 310,noisy / 540,no failure / 760,hot / 900,", "", "'no failure'"),
        ("time,Reason / 310,fan / 540,end of test / 760,brush / 900,seal", "", "'end of test'"),
        ("time,Passed test / 310,no / 540,yes", "", "looks like status"),
        ("time,Failed part / 310,fan / 540, / 760,brush / 900,seal", "", "looks like status"),
        ("time,status,Units on test / 310,F,2 / 540,S,9", "", "looks like count"),
        ("time,status,Sample size / 310,F,2 / 540,S,9", "", "looks like count"),
        ("time,status,Hours before test / 310,F,100 / 540,S,0", "", "entry_time"),
        ("time,Group / 310,1 / 540,0 / 760,1", "", "looks like status"),
        ("time,Type / 310,NOK / 540,OK / 760,NOK", "", "looks like status"),
        ("time,Failure date / 310,2025-03-14 / 540, / 760,2025-04-02", "", "looks like status"),
        ("time,d" + " / 310,1 / 540,0" * 5, "", "looks like status"),
        ("time,mode / 310,bearing / 540,censored / 760,fan", "", "did not fail"),
        ("Failure time,Censoring time / 310,900 / ,900", "", "900 stands beside a failure"),
        ("time,status,Weight / 310,F,0.4 / 540,S,2.5", "", "looks like count"),
        ("time,status,Okno / 310,F,700 / 540,F,650 / 760,F,1200 / 90,F,400", "", "right_truncation"),
        ("time_from,time_to,status / 400,inf,F", "", "a failure needs time_to"),
        ("time,status / 1,defekt / 2,ok", "--failed-value defect", "no row has 'defect'"),
        ("time,status / 1,defekt / 2,ok / 3,defket", "--failed-value defekt", "'defket'"),
        ("time,status / 1,1 / 2,0 / 3,", "--failed-value 1", "line 4"),
        ("time,status / 1,1 / 2,0 / 3,#N/A", "--failed-value 1", "#N/A"),
        ("time,a,b / 1,1,0 / 2,0,1", "--failed-value 1", "choose the column"),
        ("time,unit / 310,h / 540,", "", "has no unit"),
        ("time / 12:30 / 14:10", "", "hours or minutes"),
    ],
)
def test_what_may_change_the_answer_is_never_passed_over(text, flags, cause):
    assert cause in refusal(rows(text), flags=flags)


def test_columns_that_describe_a_unit_raise_no_question():
    text = rows(
        "time,Motor No,Bench,Operator,Load (N),Weight (kg),Farbe,Nr"
        " / 310,7,1,Ann,100,2,rot,1 / 540,3,2,Bo,300,2,blau,2 / 760,9,1,Ann,200,3,grau,3 / 900,4,2,Bo,100,3,gelb,4"
    ).replace(",Nr", ",lfd")
    assert table(text)["count"].tolist() == [1] * 4


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Hnízdo", "1,2,3,1,2,3,1,2"),
        ("Kalup", "Al,Cu,Al,Cu,Al,Cu,Al,Cu"),
        ("Sorszám", "5,2,8,1,7,3,4,6"),
        ("Uuni", "1,1,3,3,2,2,4,4"),
        ("Huomautus", ",ääni,,,,haju,,"),
        ("Prüfstand", "1,1,2,1,2,2,2,1"),
        ("StationNo", "1,1,2,1,3,2,2,1"),
        ("Type of fan", "1,1,2,1,3,2,2,1"),
        ("Zakázka", "582,131,269,955,310,477,808,120"),
        ("Line", "0,1,1,0,0,0,1,0"),
        ("Group", "1,1,2,1,2,2,2,1"),
        ("Checked by", "Ann,Ann,Bo,Ann,Bo,Bo,Bo,Ann"),
        ("Year", "2023,2023,2024,2023,2025,2024,2024,2023"),
        ("Remark", "not working,,stopped running,,,hot,,"),
    ],
)
def test_a_harmless_column_does_not_stop_a_run(header, cells):
    times = [310, 420, 540, 760, 900, 1150, 1500, 1500]
    text = "\n".join(f"{time},{cell}" for time, cell in zip(["time", *times], [header, *cells.split(",")], strict=True))
    assert lives(table(text)) == [(time, time, 1) for time in times]


def test_empty_modes_without_a_status_are_noted():
    assert "every row has status failed" in table(rows("time,mode / 310,fan / 540,")).notes[0]


def test_a_column_that_a_setting_names_raises_no_question():
    text = rows("time,Lack / 310,alt / 540,neu / 760,alt / 900,neu")
    assert "looks like status" in refusal(text)
    assert read_table(text.encode(), LIFE, options=ReadOptions().naming("lack", 0.9))["Lack"][1] == "neu"


def test_specimens_take_the_same_layouts():
    found = table(rows("From (kV),To (kV) / 2,3 / 5,*"), SPECIMENS)
    assert found["status"].tolist() == ["failed", "suspended"]
