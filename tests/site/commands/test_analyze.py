import io
import json
from pathlib import Path

import pytest

GAPS = ("analyze", "air-gap", "gaps.csv", "--set", "limit_mm=0.7")


def test_text_gives_the_answer_first(motorqc):
    done = motorqc(*GAPS)
    assert done.status == 0
    assert done.out.startswith("The air gap is 0.60 mm.\n\nVerdict: accept\n")
    assert "Air gap 0.6 mm 0.4 to 0.8 mm" in " ".join(done.out.split())


def test_json_stands_alone_on_stdout_whatever_plugins_do(motorqc):
    done = motorqc("analyze", "--json", "air-gap", "--set", "limit_mm=0.7", "gaps.csv", "--set", "statistic=max")
    document = json.loads(done.out, parse_constant=pytest.fail)
    assert document["values"] == {"gap": 0.8, "unknown": None}
    assert (document["method"], document["version"], document["verdict"]) == ("air-gap", "3", "reject")
    for word in ("chatters", "acme_broken", "acme_misspelt"):
        assert word in done.err


def test_settings_alone(motorqc):
    assert "200 W" in motorqc("analyze", "shaft-power", "--set", "torque_nm=2").out


def test_standard_input(motorqc, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"gap_mm\n1\n2\n")))
    assert "1.50 mm" in motorqc("analyze", "air-gap", "-", "--set", "limit_mm=1").out


def test_a_refused_group_stands_beside_the_answered_ones(motorqc):
    done = motorqc(*GAPS, "--by", "Line", "--json")
    first, second = json.loads(done.out)
    assert done.status == 0
    assert (first["group"], first["values"]["gap"]) == ("A", 0.5)
    assert second == {"group": "B", "error": "measure at least two motors"}
    assert "== Line: B ==\n\nNo answer: measure" in motorqc(*GAPS, "--by", "Line").out


def test_no_answered_group_is_a_failure(motorqc):
    done = motorqc(*GAPS, "--by", "gap_mm")
    assert done.status == 1
    assert "gap_mm 0.4: measure at least two" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("analyze", "airgap"), "did you mean air-gap"),
        (("analyze", "air-gap", "nowhere.csv"), "nowhere.csv"),
        (("analyze", "air-gap", "gaps.csv"), "setting limit_mm: a value is required"),
        (("analyze", "air-gap", "gaps.csv", "--by", "line"), "setting limit_mm: a value is required"),
        (("analyze", "air-gap", "--set", "limit_mm=1"), "needs data"),
        (("analyze", "shaft-power", "gaps.csv"), "takes no file"),
        (("analyze", "shaft-power", "--by", "line"), "--by needs data"),
        ((*GAPS, "--set", "strict"), "KEY=VALUE"),
        ((*GAPS, "--by", "lime"), "did you mean line"),
        ((*GAPS, "--charts", "gaps.csv"), "gaps.csv: File exists"),
        ((*GAPS, "--jsno"), "--jsno"),
    ],
)
def test_refusals_name_the_cause(motorqc, arguments, message):
    done = motorqc(*arguments)
    assert done.status
    assert done.out == ""
    assert message in done.err


def test_a_bad_cell_is_named_by_file_line_and_column(motorqc):
    Path("gaps.csv").write_text("gap_mm\n1\n-2\n")
    assert "gaps.csv: line 3, column gap_mm" in motorqc(*GAPS).err


@pytest.mark.parametrize("more", [(), ("--by", "line")])
def test_a_crash_is_named_as_the_fault_of_the_plugin(motorqc, more):
    Path("gaps.csv").write_text("gap_mm,line\n1,A\n500,A\n1,B\n2,B\n")
    done = motorqc(*GAPS, *more)
    assert done.status == 1
    assert "fault in the plugin acme_gaps" in done.err
    assert "KeyError" in done.err


def test_charts_of_groups_stay_in_the_folder_and_apart(motorqc):
    Path("gaps.csv").write_text("gap_mm,line\n1,../a\n2,../a\n1,..?A\n2,..?A\n")
    assert motorqc(*GAPS, "--by", "line", "--charts", "out/new", "--chart-format", "svg").status == 0
    assert [b"<svg" in path.read_bytes() for path in Path("out/new").iterdir()] == [True, True]
    motorqc(*GAPS, "--charts", "out")
    assert Path("out/air-gap-gaps.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("column", ["mode", "status"])
def test_groups_that_would_lose_their_survivors_are_refused(motorqc, column):
    Path("life.csv").write_text("time,status,mode\n1,F,turn\n2,F,turn\n3,F,bearing\n4,F,bearing\n9,S,\n")
    done = motorqc("analyze", "weibull", "life.csv", "--by", column)
    assert (done.status, done.out) == (1, "")
    assert "separate the failures from the suspensions" in done.err


def test_a_group_warns_of_rows_that_belong_to_none(motorqc):
    Path("gaps.csv").write_text("gap_mm,line\n1,A\n2,A\n3,\n")
    assert "Warning: This group leaves out 1 row with no line." in motorqc(*GAPS, "--by", "line").out


def test_a_unit_of_time_is_named_but_never_overruled(motorqc):
    Path("bare.csv").write_text("time\n1\n2\n4\n")
    Path("hours.csv").write_text("time (h)\n1\n2\n4\n")
    assert " days" in motorqc("analyze", "weibull", "bare.csv", "--time-unit", "days").out
    assert "the data say hours" in motorqc("analyze", "weibull", "hours.csv", "--time-unit", "days").err
