from datetime import datetime

import pytest

from qc_site import sheets
from qc_site.catalog.models import Lot
from qc_site.routine.models import Characteristic, Motor, Reading
from qc_site.routine.readings import readings_of_lot, readings_of_serial
from tests.factories import make_motor_type
from tests.site.routine.files import load

READINGS = "/api/v1/readings/"
LONG = "lot,serial,tested_on,characteristic,value\n"
pytestmark = pytest.mark.usefixtures("characteristics")


def reading(value, characteristic="current", **others):
    return {
        "lot": "L1",
        "serial": "S1",
        "tested_on": "2024-03-01",
        "characteristic": characteristic,
        "value": value,
    } | others


@pytest.fixture
def post(api_as):
    api = api_as("quality")
    return lambda body, path=READINGS: api.post(path, body, format="json")


def test_a_reading_is_judged_unrounded_and_passes_at_the_limit(post):
    """4.7 ± 5% is 4.465 to 4.935. Copper at 71 °C has (235 + 71)/(235 + 20) = 1.2 times its resistance at 20 °C."""
    cases = [(4.465, 20, True), (4.935, 20, True), (4.9350001, 20, False), (5.922, 71, True), (5.92201, 71, False)]
    body = [reading(ohms, "Resistance", serial=f"S{n}", temperature_c=at) for n, (ohms, at, _) in enumerate(cases)]
    answer = post([*body, reading(3.3), reading("FAIL", "hipot"), reading(True, "hipot", serial="S2")]).json()
    assert [row["passed"] for row in answer] == [*(case[2] for case in cases), True, False, True]
    assert (answer[3]["value"], answer[3]["judged_value"], answer[3]["upper"]) == (5.922, 4.935, 4.935)
    assert Reading.objects.get(pk=answer[4]["id"]).result == "4.93501 Ω at 20 °C"


def test_a_repeated_post_adds_nothing_and_a_retest_erases_nothing(post, api_as, characteristics):
    first, again = post(reading(3.4)), post(reading(3.4, serial="s01", station="A", tested_on="2024-03-01T09:00"))
    assert (first.status_code, again.status_code, again.json()["id"]) == (201, 200, first.json()["id"])
    assert post(reading(3.1, lot=None, motor_type="m1")).status_code == 201
    expected = [(3.4, True, False), (3.1, False, True)]
    for found in (
        readings_of_lot(Lot.objects.get(code="L1")),
        readings_of_serial(Lot.objects.first().motor_type, "S001"),
    ):
        assert list(found.values_list("value", "is_first", "is_latest")) == expected
    assert Motor.objects.get().passed_first_time is False
    listed = api_as("service").get(READINGS, {"serial": "s1", "lot": "l1", "passed": "false", "withdrawn": "false"})
    assert [row["value"] for row in listed.json()["results"]] == [3.4]

    path = f"{READINGS}{first.json()['id']}/withdraw/"
    assert (post({}, path).status_code, post({"reason": "Wrong motor"}, path).json()["withdrawn"]) == (400, True)
    assert (post(reading(3.4)).status_code, Motor.objects.get().passed_first_time) == (200, True)
    post(reading(3.5, tested_on="2024-02-28"))
    assert list(Reading.objects.filter(is_first=True).values_list("value", "motor__passed_first_time")) == [
        (3.5, False)
    ]


def test_times_order_a_days_retests(post):
    for value, time in (("fail", "11:00"), ("fail", "09:00"), ("pass", "10:00"), ("fail", "11:00")):
        post(reading(value, "hipot", tested_on=f"2024-03-01T{time}:00"))
    marks = [(one.time, one.is_first, one.is_latest) for one in Reading.objects.order_by("second")]
    assert marks == [("09:00:00", True, False), ("10:00:00", False, False), ("11:00:00", False, True)]


def test_a_change_of_limits_keeps_who_and_why_and_judges_only_later_readings(post, api_as, characteristics):
    api, path = api_as("quality"), f"/api/v1/characteristics/{characteristics['current'].pk}/"
    post(reading(3.2))
    assert list(api.patch(path, {"upper": 3.1}, format="json").json()) == ["reason"]
    assert list(api.patch(path, {"unit": "mA"}, format="json").json()) == ["unit"]
    assert api.patch(path, {"upper": 3.1, "reason": "Returns"}, format="json").status_code == 200
    change = api.get(f"{path}history/").json()["results"][0]
    assert (change["user"], change["reason"]) == ("quality", "Returns")
    answers = post([reading(3.2), reading(3.2, serial="S2")]).json()
    assert [(row["upper"], row["passed"]) for row in answers] == [(3.3, True), (3.1, False)]
    assert api.delete(path).status_code == 400
    moved = {"motor_type": make_motor_type("M2").code}
    assert api.patch(f"/api/v1/lots/{Motor.objects.first().lot_id}/", moved, format="json").status_code == 400


def test_a_faulty_post_names_the_field_and_stores_nothing(post):
    faults = [
        ("value", reading("pass")),
        ("value", reading(True)),
        ("value", reading("nan")),
        ("value", reading(2, "hipot")),
        ("temperature_c", reading(4.7, "resistance")),
        ("temperature_c", reading(4.7, "resistance", temperature_c=293)),
        ("characteristic", reading(1, "noise")),
        ("tested_on", reading(1, tested_on="2999-01-01")),
        ("serial", reading(1, serial="S1, S2")),
        ("lot", reading(1, lot="L9")),
        ("lot", reading(1, lot="L2")),
        ("motor_type", reading(1, lot="")),
    ]
    assert [list(post([reading(3), faulty]).json()) for _, faulty in faults] == [[name] for name, _ in faults]
    assert (Reading.objects.count(), Motor.objects.count()) == (0, 0)


def test_both_layouts_of_file_give_the_same_readings_once():
    wide = (
        "Serial No;Lot;Date;Temperature;Resistance (Ohm);CURRENT [A];Hipot;Operator\n"
        "S1;L1;13.03.2024 08:15;20;4,712;3,4;OK;x\nS2;L1;13.03.2024 08:20;20;4,650;-;NOK;x\n"
    )
    assert (load(wide, dry_run=True).records, Reading.objects.count()) == (5, 0)
    outcome = load(wide)
    assert (outcome.problems, outcome.new, outcome.records) == ([], 2, 5)
    assert any("'Operator'" in note for note in outcome.notes)
    stored = Reading.objects.order_by("pk").values_list("value", "passed")
    assert list(stored) == [(4.712, True), (3.4, False), (1, True), (4.65, True), (0, False)]
    rows = [["S1", "L1", datetime(2024, 3, 13, 8, 15), "current", 3.4], ["S2", "L1", "2024-03-13", "hipot", "fail"]]
    workbook = sheets.write_xlsx({"Data": (["serial", "lot", "tested_on", "characteristic", "value"], rows)})
    assert [(again.problems, again.new, again.unchanged) for again in map(load, (wide, workbook))] == [([], 0, 2)] * 2


def test_a_doubled_row_counts_once_but_a_second_failure_counts():
    text = LONG + "".join(f"L1,S1,2024-03-01,hipot,{word}\n" for word in ("fail", "fail", "pass", "fail"))
    assert [load(text).records, load(text).records] == [3, 0]
    assert Reading.objects.get(is_latest=True).passed is False


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (LONG + "L1,S1,2024-03-01,current,3\nL1,S2,2024-03-01,current,pass\n", (3, "value")),
        (LONG + "L1,S1,2024-03-01,current,3\nL1,S2,2024-03-01,current,n/a\n", (3, "value")),
        (LONG + "L1,S1,2024-03-01,current,3\nL2,S1,2024-03-01,hipot,1\n", (3, "lot")),
        (LONG + "L1,S1,2024-03-01,current,3\nL1,S2,never,current,3\n", (3, "tested_on")),
        ("lot,serial,tested_on,current (mA)\nL1,S1,2024-03-01,3000\n", (None, "current (mA)")),
        ("lot,serial,tested_on,hipot,curent\nL1,S1,2024-03-01,ok,3\n", (None, "curent")),
        ("lot,serial,tested_on,current,current (A)\nL1,S1,2024-03-01,3,3.1\n", (None, "current (A)")),
        ("lot;serial;tested_on;current\nL1;S1;2024-03-01;3,100\n", (2, "current")),
        ("lot,serial,tested_on,noise\nL1,S1,2024-03-01,3\n", (None, None)),
    ],
)
def test_a_faulty_file_names_the_place_and_stores_nothing(text, place):
    assert [(problem.line, problem.column) for problem in load(text).problems] == [place]
    assert Reading.objects.count() == 0


def test_characteristics_come_from_a_file():
    text = "motor_type,characteristic,unit,lower,upper,nominal,tolerance_percent\n"
    text += "M1,Speed,rpm,,,1450,2\nM1,noise,dB,,62,,\n"
    assert [load(text, "characteristics").new, load(text, "characteristics").unchanged] == [2, 2]
    assert load(text.replace("1450", "1400"), "characteristics", update=True).written
    assert Characteristic.objects.values_list("lower", "upper").get(key="speed") == (1372, 1428)
    faulty = "M1,a,,2,1,,\nM1,b,,1,,10,5\nM1,c,,,,,5\nM1,d,,,,,\nM1,D,,,,,\n"
    problems = load(text + faulty, "characteristics").problems
    assert [problem.column for problem in problems] == ["lower", "lower", "nominal", "characteristic"]
