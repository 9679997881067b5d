from dataclasses import replace

import numpy as np
import pytest
from django.urls import reverse

from qc_plugins import InputError
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import current
from qc_site.catalog.models import Lot
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core.write import Entry, create, delete, update, write
from qc_site.lab.comparison import compare
from qc_site.lab.models import Winding
from qc_site.lab.needs import DESIGN as NEEDED
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS, TEST_UNITS
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment
from tests.site.lab.factories import DESIGN, WIRE, add_specimens, ageing_rows, make_batch, run_lab

pytestmark = pytest.mark.django_db


@pytest.fixture
def lot():
    """The lot names its batch before the lab has recorded it."""
    make_motor_type(**DESIGN)
    lot = make_lot(wire_batch="w1")
    make_batch(**WIRE)
    return lot


def waiting():
    """The lab's runs that wait, which it then forgets."""
    runs = AnalysisRun.objects.filter(state="waiting")
    names = sorted(name for name in runs.values_list("standing", flat=True) if name.startswith(("batch-", "winding-")))
    runs.delete()
    return names


def prediction():
    run_lab("batch-breakdown", "batch-ageing", "winding-prediction")
    return current("winding-prediction", Winding.objects.get()).run


def test_what_refreshes_the_chain_and_what_does_not(lot):
    batch, everything = Winding.objects.get().batch, ["batch-ageing", "batch-breakdown", "winding-prediction"]
    first, *_ = add_specimens(ageing_rows(each=3))
    assert waiting() == everything
    make_lot("L2", wire_batch="W1")
    make_shipment()
    make_return()
    update(LOTS, lot, {"status": "held"})
    update(MOTOR_TYPES, lot.motor_type, {"description": "Pump"})
    update(BATCHES, batch, {"note": "Two drums"})
    assert waiting() == []
    update(MOTOR_TYPES, lot.motor_type, {"winding_c": 120})
    assert waiting() == ["winding-prediction"]
    update(BATCHES, batch, {"halving_c": 8})
    assert waiting() == everything
    update(SPECIMEN_RECORDS, first, {"excluded": True, "exclusion_reason": "nicked"})
    assert waiting() == everything
    make_batch("W2")
    update(LOTS, Lot.objects.get(code="L2"), {"wire_batch": "W2"})
    assert (waiting(), Winding.objects.count()) == (["winding-prediction"], 2)
    delete(LOTS, Lot.objects.get(code="L2"))
    assert Winding.objects.get().batch == batch


def test_specimens_give_a_prediction_to_the_end_of_the_warranty(lot):
    first, *_ = add_specimens(ageing_rows())
    update(SPECIMEN_RECORDS, first, {"excluded": True, "exclusion_reason": "nicked"})
    result = prediction().result
    end = result["tables"]["curve"][-1]
    assert end["hours"] == 24 * 400
    assert end["lower"] < end["reliability"] < end["upper"]
    for name in ("batch-breakdown", "batch-ageing"):
        assert "1 specimen is excluded: nicked (1)." in current(name, first.batch).result["warnings"]
    assert "1 specimen is excluded: nicked (1)." in result["warnings"]


def test_the_lots_page_says_what_is_missing(lot, client_as):
    client = client_as("service")

    def page():
        run_lab()
        return client.get(lot.get_absolute_url()).text

    batch = update(BATCHES, Winding.objects.get().batch, {"halving_c": None})
    update(MOTOR_TYPES, lot.motor_type, dict.fromkeys(DESIGN))
    text = page()
    assert "Batch W1 has no specimens yet" in text
    assert "M1 lacks its turns per coil, coils per phase, line voltage (kV), starts per hour, winding temp" in text
    add_specimens(row for row in ageing_rows() if not row["hours"])
    assert "no specimens aged in an oven" in page()
    stray, *_ = add_specimens([{"hours": 500, "breakdown_kv": 7}, *(row for row in ageing_rows() if row["hours"])])
    text = page()
    assert "lacks the oven temperature of 1 aged specimen" in text
    assert "aged at 150 °C only" in text
    update(SPECIMEN_RECORDS, stray, {"temperature_c": 150})
    update(BATCHES, batch, {"halving_c": 10})
    update(MOTOR_TYPES, lot.motor_type, {name: DESIGN[name] for name in NEEDED})
    text = page()
    assert "record the operating hours per month" in text
    assert 'data-name="reliability"' in text
    update(MOTOR_TYPES, lot.motor_type, {"operating_hours_per_month": 400})
    assert 'data-name="lab-and-field"' in page()
    make_shipment(shipped_on=days_ago(300))
    for _ in range(12):
        make_return(failed_on=days_ago(100), mode="turn insulation")
    assert "More windings have failed than the lab predicts" in page()


def test_an_open_page_is_sent_the_prediction_only_when_it_has_changed(lot, client_as):
    client = client_as("service")
    address = client.get(reverse("lab:lot-prediction", args=[lot.pk])).context["address"]
    assert client.get(address).status_code == 204
    run_lab()
    assert client.get(address).status_code == 200


def test_the_field_is_compared_in_months_and_for_winding_modes_only(lot):
    make_shipment(shipped_on=days_ago(487))  # 16 months
    for age, mode in ((100, "bearing"), (200, "turn insulation"), (300, "ground insulation"), (350, "")):
        make_return(failed_on=days_ago(487 - age), mode=mode)
    hours = np.linspace(0, 9600, 7)
    curve = [{"hours": h, "reliability": 1 - h / 1e5, "lower": 1 - h / 5e4, "upper": 1 - h / 2e5} for h in hours]
    found = compare(lot, {"tables": {"curve": curve}, "settings": {}})
    assert (found.shipped, found.seen, found.undiagnosed) == (100, 2, 1)
    assert found.expected == pytest.approx(6.4)
    # Binomial tables, 100 trials: P(0) = 0.039 at 3.2%; P(18 or fewer) = 0.951 at 12.8%.
    assert (found.plausible, found.verdict) == ((1, 18), "within")
    assert [replace(found, seen=n, undiagnosed=0).verdict for n in (0, 18, 19)] == ["fewer", "within", "more"]
    assert replace(found, seen=0).verdict == "within"
    _, predicted, observed = found.chart["series"]
    assert predicted["x"][-1] == 24
    assert (observed["x"][-1], observed["y"][-1]) == pytest.approx((16, 98 / 99 * 97 / 98))


def test_any_suitable_method_runs_on_a_batch_a_lot_or_a_life_test(lot, api_as):
    add_specimens(ageing_rows())
    create(LIFE_TESTS, {"test": "T1"})
    write(TEST_UNITS, [Entry({"test": "T1", "time": time}) for time in (100, 250, 300, 700)])
    api = api_as("quality")
    asked = {"ageing-curve": {"batch": "w1"}, "winding-life": {"lot": "L1"}, "weibull": {"test": "T1"}}
    for method, parameters in asked.items():
        run = api.post("/api/v1/runs/", {"method": method, "parameters": parameters}, format="json").json()
        run_lab("")
        assert api.get(f"/api/v1/runs/{run['id']}/").json()["state"] == "done"


def test_a_test_at_several_temperatures_gets_the_arrhenius_law():
    test, random = create(LIFE_TESTS, {"test": "T1", "use_temperature_c": 130}), np.random.default_rng(2)
    units = [
        Entry({"test": "T1", "temperature_c": celsius, "time": float(time)})
        for celsius in (170, 190, 220)
        for time in 1e-8 * np.exp(1.0 / 8.617333262e-5 / (celsius + 273.15)) * random.weibull(4, 30)
    ]
    write(TEST_UNITS, units)
    run_lab("life-test-fit")
    assert current("life-test-fit", test).result["values"]["activation_energy_ev"] == pytest.approx(1.0, abs=0.08)


def test_a_test_at_one_stress_is_not_passed_off_as_service():
    test = create(LIFE_TESTS, {"test": "T1", "use_temperature_c": 130})
    write(TEST_UNITS, [Entry({"test": "T1", "temperature_c": 190, "time": time}) for time in (100, 250, 300, 700)])
    run_lab("life-test-fit")
    assert any("lives in the test" in warning for warning in current("life-test-fit", test).result["warnings"])
    with pytest.raises(InputError, match="not both"):
        update(LIFE_TESTS, test, {"acceleration": 10})
