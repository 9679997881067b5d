import numpy as np
import pytest
from django.urls import reverse

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.catalog.models import Lot
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core.write import Entry, create, delete, update, write
from qc_site.lab.comparison import compare
from qc_site.lab.models import Winding
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS, TEST_UNITS
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment
from tests.site.lab.factories import DESIGN, WIRE, add_specimens, ageing_rows, make_batch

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
    run_pending()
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
        run_pending()
        return client.get(lot.get_absolute_url()).text

    assert "batch W1 has no specimens yet" in page()
    update(BATCHES, add_specimens(ageing_rows())[0].batch, {"halving_c": None})
    assert "activation" in page()
    update(BATCHES, Winding.objects.get().batch, {"halving_c": 10})
    update(MOTOR_TYPES, lot.motor_type, {"turns_per_coil": None})
    assert "turns_per_coil" in page().replace("turns per coil", "turns_per_coil")
    update(MOTOR_TYPES, lot.motor_type, {"turns_per_coil": 64, "operating_hours_per_month": None})
    assert "record the operating hours per month" in page()
    update(MOTOR_TYPES, lot.motor_type, {"operating_hours_per_month": 400})
    assert 'data-name="lab-and-field"' in page()


def test_an_open_page_is_sent_the_prediction_only_when_it_has_changed(lot, client_as):
    client = client_as("service")
    address = client.get(reverse("lab:lot-prediction", args=[lot.pk])).context["address"]
    assert client.get(address).status_code == 204
    run_pending()
    assert client.get(address).status_code == 200


def test_the_field_is_compared_in_months_and_for_winding_modes_only(lot):
    make_shipment(shipped_on=days_ago(487))  # 16 months
    for age, mode in ((100, "bearing"), (200, "turn insulation"), (300, "ground insulation"), (350, "")):
        make_return(failed_on=days_ago(487 - age), mode=mode)
    hours = np.linspace(0, 9600, 7)
    curve = [{"hours": h, "reliability": 1 - h / 1e5, "lower": 1 - h / 5e4, "upper": 1 - h / 2e5} for h in hours]
    found = compare(lot, {"tables": {"curve": curve}, "settings": {}})
    assert (found.shipped, found.seen, found.undiagnosed) == (100, 2, 1)
    assert found.expected == pytest.approx((6.4, 3.2, 12.8))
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
        run_pending()
        assert api.get(f"/api/v1/runs/{run['id']}/").json()["state"] == "done"


def test_a_test_at_several_temperatures_gets_the_arrhenius_law():
    test, random = create(LIFE_TESTS, {"test": "T1", "use_temperature_c": 130}), np.random.default_rng(2)
    units = [
        Entry({"test": "T1", "temperature_c": celsius, "time": float(time)})
        for celsius in (170, 190, 220)
        for time in 1e-8 * np.exp(1.0 / 8.617333262e-5 / (celsius + 273.15)) * random.weibull(4, 30)
    ]
    write(TEST_UNITS, units)
    run_pending()
    assert current("life-test-fit", test).result["values"]["activation_energy_ev"] == pytest.approx(1.0, abs=0.08)
