import json

import pytest

from tests.factories import make_motor_type
from tests.site.runs.gaps import gap_records


@pytest.fixture
def analyze(motorqc, db):
    make_motor_type()
    with gap_records():
        yield lambda *arguments: motorqc("analyze", "air-gap", *arguments)


def test_records_supply_the_settings_that_the_user_does_not(analyze):
    assert json.loads(analyze("--motor-type", "M1", "--json").out)["settings"]["limit_mm"] == 0.5
    assert json.loads(analyze("--motor-type", "M1", "--json", "--set", "limit_mm=2").out)["verdict"] == "accept"


def test_a_parameter_of_any_source_is_a_flag(analyze):
    done = analyze("--test-stand", "7", "--motor-type=M1", "--as-of", "2024-02-29", "--by", "line", "--json")
    assert [item["group"] for item in json.loads(done.out)] == ["A", "B"]
    assert "Records: gaps of M1 7" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--motor-type", "M9"), "there is no motor type M9"),
        (("--motor-type", "M1", "--as-of", "soon"), "--as-of: should be a valid date"),
        (("--source", "gaps"), "--motor-type: a value is required"),
        (("--source", "gap"), "did you mean gaps"),
        (("--colour", "red"), "gaps takes motor_type, as_of, test_stand"),
        (("gaps.csv", "--motor-type", "M1"), "not both"),
        (("gaps.csv", "--limit-mm", "1"), "write --set limit_mm=1"),
    ],
)
def test_refusals(analyze, arguments, message):
    done = analyze(*arguments)
    assert (done.status, done.out) == (1, "")
    assert message in done.err
