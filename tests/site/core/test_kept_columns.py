import pytest

from qc_plugins import InputError
from qc_site.catalog.records import LOTS
from qc_site.core import write
from qc_site.field.records import SHIPMENTS
from tests.factories import make_lot, make_motor_type, make_shipment


@pytest.fixture
def lot(db):
    make_motor_type()
    return make_lot(extra={"Production line": 2.0, "Bearing supplier": " Acme ", "Empty": ""})


def test_an_update_changes_only_the_columns_it_names_in_any_letter_case(lot):
    assert lot.extra == {"Production line": "2", "Bearing supplier": "Acme"}
    write.update(LOTS, lot, {"extra": {"production  LINE": "3", "Shift": "night"}})
    write.update(LOTS, lot, {"note": "checked"})
    lot.refresh_from_db()
    assert lot.extra == {"Production line": "3", "Bearing supplier": "Acme", "Shift": "night"}
    assert make_shipment(extra={"SHIFT": "day"}).extra == {"Shift": "day"}


def test_a_name_is_listed_while_a_record_has_it(lot):
    other = make_lot("L2", extra={"Production line": "1", 'Größe "a.b"': "x"})
    write.update(LOTS, lot, {"extra": {"Bearing supplier": None, "Production line": ""}})
    assert (LOTS.kept_names(), SHIPMENTS.kept_names()) == (["Größe ″a.b″", "Production line"], [])
    other.extra = {"Shift": "day"}
    other.save()
    assert LOTS.kept_names() == ["Shift"]
    other.delete()
    assert LOTS.kept_names() == []


def test_differences_name_the_kept_column(lot):
    row = {"extra": {"production line": "2", "Bearing supplier": "Bolt", "Shift": "day", "Empty": ""}}
    assert LOTS.differences(lot, row) == {"Bearing supplier": ("Acme", "Bolt"), "Shift": ("", "day")}


@pytest.mark.parametrize(
    "extra",
    ["line 2", {"12": "x"}, {"Quantity": "3"}, {"a": ["x"]}, {"a": "x\0"}, {f"c{n}": "x" for n in range(49)}],
)
def test_what_cannot_be_kept_is_refused(lot, extra):
    with pytest.raises(InputError) as raised:
        write.update(LOTS, lot, {"extra": extra})
    assert [problem.column for problem in raised.value.problems] == ["extra"]
