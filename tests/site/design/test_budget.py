import math
import re

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pytest_django.asserts import assertContains, assertNotContains

from qc_plugins import InputError
from qc_plugins.kinds.life import LIFE
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending, submit
from qc_site.analysis.standing import current
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.commands import CHECKOUT
from qc_site.core.write import create, delete, update
from qc_site.design.origins import BUDGET, MODES
from qc_site.design.records import PARTS
from qc_site.lab.models import Winding
from qc_site.lab.records import BATCHES
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment
from tests.site.lab.factories import DESIGN, WIRE, add_specimens, ageing_rows, make_batch

WARRANTY_HOURS, HOURS_A_DAY = 24 * 400, 400 / 30.4375
BEARING = {"radial_n": 1000, "dynamic_rating_n": 20_000, "rpm": 3000, "service_factor": 1}
RELEVANT = ("", BUDGET, MODES, "winding-prediction")


@pytest.fixture
def kind(db):
    return make_motor_type(**DESIGN)


def add(part, **values):
    return create(PARTS, {"motor_type": "M1", "part": part, **values})


def budget(kind):
    AnalysisRun.objects.filter(state="waiting").exclude(standing__in=RELEVANT).delete()
    run_pending()
    latest = current(BUDGET, kind)
    assert not latest.outdated
    return latest.run


def reliability(kind):
    run = budget(kind)
    assert run.result, run.error
    return run.result["values"]["reliability"]


def page(client, kind):
    return client.get(f"/motor-types/{kind.pk}/budget/")


def test_the_budget_follows_its_parts_and_the_warranty(kind, client_as):
    client = client_as("service")
    assertContains(page(client, kind), "no reliability budget yet")
    winding = add("<b>winding", failure_rate=1e-5)
    add("fans", life_model="group", needed=1)
    add("fan", group="Fans", quantity=2, shape=2, scale_hours=2 * WARRANTY_HOURS)
    fans = 1 - math.expm1(-0.25) ** 2
    assert reliability(kind) == pytest.approx(math.exp(-0.096) * fans)
    for text in ("86.4% are expected to last", "&lt;b&gt;winding", "1 of 2 needed", "Share of the failures"):
        assertContains(page(client, kind), text)

    update(PARTS, winding, {"load_factor": 2})
    assertNotContains(page(client, kind), "86.4%")
    assert reliability(kind) == pytest.approx(math.exp(-0.192) * fans)
    delete(PARTS, winding)
    update(MOTOR_TYPES, kind, {"warranty_months": 48})
    assert reliability(kind) == pytest.approx(1 - math.expm1(-1) ** 2)


def test_a_part_takes_a_bearing_calculation_when_that_ends(kind, client_as):
    run, client = submit("bearing-life", BEARING), client_as("quality")
    form = {"motor_type": "M1", "part": "bearing", "quantity": 2, "life_model": "run", "run": run.pk}
    assert client.post("/parts/new/", form).status_code == 302
    assertContains(page(client, kind), "is waiting for results that it needs")
    l10 = 20**3 * 1e6 / (60 * 3000)
    assert reliability(kind) == pytest.approx(0.9 ** (2 * (WARRANTY_HOURS / l10) ** 1.5))
    assertContains(client.get(run.get_absolute_url()), f"life_model=run&amp;run={run.pk}")
    assertNotContains(client.get(budget(kind).get_absolute_url()), "Use in a budget")


def test_it_is_recomputed_when_the_winding_prediction_changes(kind, client_as):
    lot, batch, client = make_lot(wire_batch="W1"), make_batch(**WIRE), client_as("service")
    add_specimens(ageing_rows())
    add("winding", run=AnalysisRun.objects.get(standing="winding-prediction").pk)

    def predicted():
        return current("winding-prediction", Winding.objects.get()).result["values"]["reliability"]

    before = reliability(kind)
    assert 1 - before == pytest.approx(1 - predicted())
    assert budget(kind).result["tables"]["curve"][-1]["hours"] > WARRANTY_HOURS
    update(BATCHES, batch, {"halving_c": 20})
    assertNotContains(page(client, kind), "are expected to last")
    assert 1 - reliability(kind) == pytest.approx(1 - predicted())
    assert predicted() < before
    assertContains(page(client, kind), "are expected to last")
    update(LOTS, lot, {"wire_batch": ""})
    assert "no longer kept up" in budget(kind).error


def test_a_run_made_from_an_earlier_design_is_not_shown_as_current(kind, client_as):
    wire = {"initial_kv": 12, "initial_sd_kv": 2, "ageing_rate": 2e-5}
    add("winding", run=submit("winding-life", wire, motor_type="M1").pk)
    assert budget(kind).result
    update(MOTOR_TYPES, kind, {"winding_c": 130})
    assert "another winding_c now" in " ".join(budget(kind).result["warnings"])
    shown = page(client_as("service"), kind)
    assertContains(shown, "which is out of date")
    assertNotContains(shown, "are expected to last")


def test_a_winding_is_not_counted_on_past_its_durability(kind):
    wire = {"initial_kv": 12, "initial_sd_kv": 2, "ageing_rate": 3e-4, "scatter_rate": -3e-4}
    add("winding", run=submit("winding-life", {**wire, "mission_time": WARRANTY_HOURS}, motor_type="M1").pk)
    assert "not extrapolated" in budget(kind).error


def test_the_parts_list_in_the_manual_imports_once(kind, tmp_path):
    manual = (CHECKOUT / "docs" / "design.md").read_text(encoding="utf-8").replace("EXAMPLE-4.8", "M1")
    (file := tmp_path / "parts.csv").write_text(re.search("```csv\n(.*?)```", manual, re.DOTALL)[1])
    for _ in range(2):
        call_command("import_data", "parts", str(file))
    cooling = 1 - math.expm1(-0.096) * math.expm1(-0.192)
    assert reliability(kind) == pytest.approx(math.exp(-0.0192 - 2 * 0.024**1.5) * cooling)


def test_predicted_against_observed_and_a_mode_fitted_from_the_field(kind):
    make_lot()
    make_shipment(quantity=1000)
    for days in range(20, 400, 40):
        make_return(mode="bearing", failed_on=days_ago(days))
    add("winding", mode="Turn-insulation", failure_rate=2e-6)
    bearing, winding = budget(kind).result["tables"]["comparison"]
    assert winding["predicted"] == pytest.approx(1000 * -math.expm1(-2e-6 * 400 * HOURS_A_DAY), rel=1e-4)
    assert (winding["mode"], winding["finding"]) == ("turn insulation", "fewer than predicted")
    assert (bearing["observed"], bearing["finding"]) == (10, "no part predicts it")

    add("bearings", mode="bearing", life_model="field")
    for returns in (10, 11):
        bearing, _ = budget(kind).result["tables"]["comparison"]
        assert (bearing["observed"], bearing["predicted"]) == (returns, pytest.approx(returns, rel=0.02))
        assert "no test" in bearing["finding"]
        make_return(mode="bearing")


def test_failures_not_yet_reported_are_not_predicted_either(kind):
    make_lot()
    make_shipment(quantity=1000, shipped_on=days_ago(100))
    for _ in range(30):
        make_return(mode="bearing", failed_on=days_ago(90), reported_on=days_ago(50))
    add("bearing", mode="bearing", failure_rate=1e-5)
    expected = 1000 * -math.expm1(-1e-5 * 60 * HOURS_A_DAY)
    assert budget(kind).result["values"]["predicted_failures"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("method", "settings"),
    [("weibull", {}), ("weibull", {"threshold": True}), ("weibull", {"subpopulation": True}), ("wear-out", {})],
)
def test_a_fit_in_months_gives_the_reliability_that_it_states(kind, method, settings):
    times = [9, 12, 14, 15, 17, 18, 19, 20, 22, 24, 26, 30, 28]
    columns = {"time": times, "status": ["failed"] * 12 + ["suspended"], "count": [3] * 12 + [6]}
    run = submit(method, {"mission_time": 24, **settings}, table=LIFE.table(columns, time_unit="months"))
    add("fitted", run=run.pk)
    found = reliability(kind)
    run.refresh_from_db()
    assert found == pytest.approx(run.result["values"]["reliability"], rel=5e-3)


def test_a_budget_with_a_gap_gives_no_number_and_names_each_gap(kind):
    add("fan")
    add("empty", life_model="group")
    add("site", run=submit("thermal-duty", {"insulation_class": "F"}).pk)
    add("cycled", run=submit("weibull", table=LIFE.table({"time": [3, 5, 9]}, time_unit="cycles")).pk)
    for cause in ("fan has no life model", "no members", "gives no life curve", "cannot be turned into hours"):
        assert cause in budget(kind).error
    update(MOTOR_TYPES, kind, {"operating_hours_per_month": None})
    assert "no operating hours per month" in budget(kind).error


def test_faulty_parts_are_refused(kind):
    outer, _ = add("outer", life_model="group"), add("inner", life_model="group", group="outer")
    faults = {
        "already": {"part": "OUTER"},
        "needs this": {"shape": 2},
        "leave it empty": {"failure_rate": 1e-6, "shape": 2},
        "only 1": {"failure_rate": 1e-6, "needed": 2},
        "no group": {"group": "nowhere"},
        "no run": {"run": 999_999},
        "budget itself": {"run": budget(kind).pk},
        "name the failure mode": {"life_model": "field"},
    }
    for message, values in faults.items():
        with pytest.raises(InputError, match=message):
            add(**{"part": "new", **values})
    with pytest.raises(InputError, match="inside itself"):
        update(PARTS, outer, {"group": "inner"})
    for change in (lambda: update(PARTS, outer, {"part": "renamed"}), lambda: delete(PARTS, outer)):
        with pytest.raises(InputError, match="move them out"):
            change()


def test_parts_and_their_budget_through_the_api(kind, api_as):
    api, part = api_as("quality"), {"motor_type": "M1", "part": "relay", "quantity": 3, "failure_rate": 1.5e-6}
    assert api_as("service").post("/api/v1/parts/", part).status_code == 403
    assert api.post("/api/v1/parts/", part).status_code == 201
    api.post("/api/v1/runs/", {"method": "system-reliability", "motor_type": "M1"})
    budget(kind)
    runs = api.get("/api/v1/runs/?method=system-reliability&motor_type=M1").json()["results"]
    assert [run["result"]["values"]["mttf"] for run in runs] == pytest.approx([1 / 4.5e-6] * 2)


def test_the_page_makes_no_more_queries_for_more_parts(kind, client_as):
    client, counts = client_as("quality"), []
    for numbers in (range(1), range(1, 5)):
        for number in numbers:
            add(f"bearing {number}", run=submit("bearing-life", BEARING).pk)
        budget(kind)
        page(client, kind)
        with CaptureQueriesContext(connection) as queries:
            assertContains(page(client, kind), "are expected to last")
        counts.append(len(queries))
    assert counts[0] == counts[1]
