"""Code that uses the models as any Django project would meets the same rules as a form."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from qc_plugins import InputError
from qc_site.analysis.models import AnalysisRun
from qc_site.catalog.models import Lot
from qc_site.field.models import Return
from tests.factories import days_ago, make_fleet


@pytest.fixture
def lot(db):
    made = make_fleet(failures=1).lots.get()
    AnalysisRun.objects.all().delete()
    return made


def test_a_return_dated_before_its_lot_is_refused(lot):
    record = Return(code="EARLY", lot=lot, failed_on=date(2019, 1, 1))
    with pytest.raises(ValidationError, match="before the shipment"):
        record.full_clean()
    with pytest.raises(InputError, match="before the shipment"):
        record.save()
    assert not Return.objects.filter(code="EARLY").exists()


def test_a_sound_one_gets_its_key_its_shipment_its_history_and_an_analysis(lot):
    record = Return.objects.create(code="Rma 7", serial="s50", failed_on=days_ago(3))
    assert (record.key, record.lot, record.shipment.customer) == ("rma 7", lot, "Pump works")
    assert record.history.count() == 1
    assert AnalysisRun.objects.filter(standing="field-fit").exists()
    record.cause, record.note = "moisture", "not asked for"
    record.save(update_fields=["cause"])
    assert Return.objects.values_list("cause", "note").get(pk=record.pk) == ("moisture", "")
    record.delete()
    assert [version.history_type for version in Return.history.filter(code="Rma 7")] == ["-", "~", "+"]


def test_edits_and_deletions_meet_the_rules(lot):
    lot.quantity = 5
    with pytest.raises(InputError, match="more shipped than made"):
        lot.save()
    with pytest.raises(InputError, match="cannot be deleted"):
        lot.delete()


@pytest.mark.parametrize(
    "operation",
    [
        lambda lot: Lot.objects.update(quantity=1),
        lambda lot: lot.returns.all().delete(),
        lambda lot: Lot.objects.bulk_update([lot], ["quantity"]),
        lambda lot: Return.objects.bulk_create([Return(code="X", lot=lot, failed_on=days_ago(1))]),
    ],
)
def test_writes_of_many_rows_are_refused(lot, operation):
    with pytest.raises(TypeError, match="without their rules"):
        operation(lot)
