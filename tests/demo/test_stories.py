"""What the example data is there to show."""

import pytest
from django.urls import reverse

from qc_plugins import default_registry
from qc_site.acceptance.models import Inspection
from qc_site.alerts.models import Alert
from qc_site.analysis.models import PLANT, AnalysisRun
from qc_site.analysis.standing import current
from qc_site.catalog.models import Lot, MotorType
from qc_site.demo import factory
from qc_site.demo.example_data import field_from_erp, lab_published
from qc_site.design.origins import BUDGET
from qc_site.field.models import Return
from qc_site.lab.models import Batch, Winding
from qc_site.lab.sources import load_batch


def test_no_analysis_crashes_or_is_left_waiting(users):
    assert not AnalysisRun.objects.exclude(state="done").exclude(refused=True).exists()
    assert not AnalysisRun.objects.exclude(followup_error="").exists()


def test_the_simulated_returns_show_every_state_a_repeat_and_a_late_one(client_as):
    assert set(Return.objects.values_list("state", flat=True)) == set(Return.State.values)
    assert not Return.objects.filter(lot__code__startswith="SIM-", lot__motor_type__simulated=False).exists()
    client = client_as("service")
    rows = client.get(reverse("field:queue"), {"state": "reported"}).context["rows"]
    assert sum(row["repeat"] for row in rows) == 1
    assert any("out of warranty" in client.get(row["record"].get_absolute_url()).text for row in rows)


def test_the_poor_wire_shows_in_the_lab_and_the_example_motor_matches_the_thesis(users):
    assert [alert.wire_batch for alert in Alert.objects.filter(kind="weak-wire")] == [factory.POOR_WIRE]
    poor = Batch.objects.get(code=factory.POOR_WIRE)
    assert poor.received_on < Lot.objects.get(wire_batch=factory.POOR_WIRE).produced_on

    windings = Winding.objects.filter(motor_type__code=factory.POOR_TYPE)
    design = next(design for design in factory.DESIGNS if design.code == factory.POOR_TYPE)
    true_share = (design.warranty_months / design.modes[0].scale) ** design.modes[0].shape
    for winding in windings:
        predicted = 1 - current("winding-prediction", winding).result["values"]["reliability"]
        assert 1 / 4 < predicted / (true_share * (factory.POOR_RATIO if winding.batch == poor else 1)) < 4

    example = Winding.objects.get(batch__code=lab_published.EXAMPLE_WIRE)
    method = default_registry().get("winding-life")
    loaded = load_batch(example.batch, example.motor_type)
    result = method.analyze(loaded.settings_for(method, {"mission_time": 1000}), loaded.table)
    assert result["values"]["reliability"] == pytest.approx(0.99695, abs=2e-4)


def test_inspections_are_accepted_rejected_and_under_way(users):
    statuses = set(Inspection.objects.filter(lot__isnull=False).values_list("lot__status", flat=True))
    assert statuses == {Lot.Status.RELEASED, Lot.Status.REJECTED, Lot.Status.IN_PRODUCTION}


def test_the_courses_pump_control_and_a_budget_of_every_kind_of_part(users):
    control, motor = (current(BUDGET, MotorType.objects.get(code=code)).result for code in ("PUMP-CONTROL", "SIM-P90"))
    assert control["values"]["reliability"] == pytest.approx(0.576, abs=5e-4)
    assert motor["values"]["predicted_failures"] == pytest.approx(motor["values"]["observed_failures"], rel=0.4)
    assert {row["basis"] for row in motor["tables"]["parts"]} == {"design", "field"}


def test_the_planted_changes_show_and_each_type_agrees_with_the_plant(client_as):
    assert Alert.objects.filter(motor_type__code=field_from_erp.WORSENED).count() == 1
    improved = MotorType.objects.get(code=field_from_erp.IMPROVED)
    assert ">helped<" in client_as("quality").get(improved.get_absolute_url()).text
    for row in current("plant-forecast", PLANT).result["tables"]["motor_types"]:
        own = current("field-forecast", MotorType.objects.get(code=row["motor_type"])).result
        assert own["values"]["returns"] == pytest.approx(row["returns"])
        assert own["bounds"]["returns"] == [row["lower"], row["upper"]]


def test_the_routine_tests_show_the_planted_link_and_the_planted_drift(users):
    result = current("readings-and-returns", MotorType.objects.get(code="SIM-C132")).result
    assert [row["characteristic"] for row in result["tables"]["characteristics"] if row["linked"]] == ["vibration"]
    assert [alert.title for alert in Alert.objects.filter(kind="drift")] == ["SIM-C132: no-load current is drifting up"]
