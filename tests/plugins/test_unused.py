import pytest

from qc_plugins import InputError, Method, Result, Settings
from qc_plugins.kinds.life import LIFE

COLUMNS = {"time": [5, 9], "lot": ["A", "B"], "humidity": [50, 85]}
HEADERS = {"Hours": "time", "Batch": "lot", "RH": "humidity", "Remark": ""}


def warnings(look, table):
    def run(settings, table):
        look(table)
        return Result(summary="Done.")

    method = Method(slug="look", version="1", title="Look", description="", settings=Settings, data=LIFE, run=run)
    return method.analyze({}, table)["warnings"]


def test_a_result_names_the_headers_whose_values_the_method_did_not_take():
    def look(table):
        return table.where(table["time"] > 5).columns["lot"], "humidity" in table, table.unwatched()["humidity"]

    assert warnings(look, LIFE.table(COLUMNS, headers=HEADERS)) == ["Columns not used: 'RH', 'Remark'."]


def test_a_table_from_stored_records_gets_no_such_note():
    assert warnings(len, LIFE.table(COLUMNS)) == []


def test_a_binding_column_is_read_or_refused():
    table = LIFE.table({"time": [5, 9], "right_truncation": [None, 12]})
    with pytest.raises(InputError, match="right_truncation: look cannot allow"):
        warnings(len, table)
    assert warnings(lambda table: table.numbers("right_truncation"), table) == []
    assert warnings(len, table.where([0])) == []
