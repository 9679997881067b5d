import pytest

from qc_plugins import default_registry
from qc_site.alerts.models import Alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.catalog.models import Lot
from qc_site.demo import factory
from qc_site.demo.loading import load_demo
from qc_site.lab import suppliers
from qc_site.lab.example_data import published
from qc_site.lab.models import Batch, Winding
from qc_site.lab.sources import load_batch


def test_the_poor_wire_shows_in_the_lab_and_the_example_motor_matches_the_thesis(db):
    load_demo()
    for batch in Batch.objects.order_by("received_on"):
        suppliers.watch(batch)
    assert [alert.wire_batch for alert in Alert.objects.filter(kind="weak-wire")] == [factory.POOR_WIRE]
    poor = Batch.objects.get(code=factory.POOR_WIRE)
    assert poor.received_on < Lot.objects.get(wire_batch=factory.POOR_WIRE).produced_on

    windings = Winding.objects.filter(motor_type__code=factory.POOR_TYPE)
    AnalysisRun.objects.filter(state="waiting").exclude(standing="winding-prediction", subject_id__in=windings).delete()
    run_pending()
    design = next(design for design in factory.DESIGNS if design.code == factory.POOR_TYPE)
    true_share = (design.warranty_months / design.modes[0].scale) ** design.modes[0].shape
    for winding in windings:
        predicted = 1 - current("winding-prediction", winding).result["values"]["reliability"]
        assert 1 / 4 < predicted / (true_share * (factory.POOR_RATIO if winding.batch == poor else 1)) < 4

    example, method = Winding.objects.get(batch__code=published.EXAMPLE_WIRE), default_registry().get("winding-life")
    loaded = load_batch(example.batch, example.motor_type)
    result = method.analyze(loaded.settings_for(method, {"mission_time": 1000}), loaded.table)
    assert result["values"]["reliability"] == pytest.approx(0.99695, abs=2e-4)
