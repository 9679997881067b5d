"""What keeps a page's work from growing with the records."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from qc_site.analysis.models import AnalysisRun
from qc_site.core.paging import KeysFirst
from qc_site.field.models import Return
from qc_site.field.near_serials import unmatched_claims
from qc_site.field.workflow import waiting
from tests.factories import days_ago, make_fleet, make_return
from tests.upgrading import released


def test_pages_by_keys_have_the_rows_and_order_of_the_whole_list(db):
    make_fleet(0)
    made = [make_return(failed_on=days_ago(days)) for days in (3, 5, 1, 5, 4)]
    pages = [list(page) for page in KeysFirst(waiting().select_related("lot"), 2)]
    assert pages == [[made[1], made[3]], [made[4], made[0]], [made[2]]]
    assert pages[2][0].since == days_ago(1)


def test_the_list_of_runs_reads_one_page(client_as):
    AnalysisRun.objects.bulk_create(AnalysisRun(method="weibull") for _ in range(51))
    with CaptureQueriesContext(connection) as queries:
        assert "51 to 51 of 51" in client_as("quality").get("/runs/?page=2").text
    read = [query["sql"] for query in queries if '"summary"' in query["sql"]]
    assert read
    assert all("LIMIT" in sql for sql in read)


def test_a_return_marks_all_its_analyses_at_once(db):
    make_fleet()
    AnalysisRun.objects.update(state="done")
    for _ in range(2):
        with CaptureQueriesContext(connection) as queries:
            make_return(failed_on=days_ago(1))
        assert sum(query["sql"].startswith(('UPDATE "analysis_', 'INSERT INTO "analysis_')) for query in queries) == 1
    stale = AnalysisRun.objects.filter(state="waiting").values_list("standing", flat=True)
    assert {"field-fit", "field-forecast", "field-best-fit", "plant-forecast", "fleet-watch"} <= set(stale)


def test_released_returns_are_found_through_the_indexes(transactional_db):
    with released() as old:
        kind = old.add("catalog.MotorType", code="M1", warranty_months=18)
        lot = old.add("catalog.Lot", code="L1", motor_type=kind, produced_on=days_ago(90), quantity=9)
        serials = {"serial_from": "A1", "serial_to": "A9", "serial_stem": "a#", "serial_first": 1, "serial_last": 9}
        old.add("field.Shipment", lot=lot, shipped_on=days_ago(80), quantity=9, **serials)
        old.add("field.Return", code="R1", lot=lot, failed_on=days_ago(9), reported_on=days_ago(1))
        old.add("field.Return", code="R2", lot=lot, failed_on=days_ago(5), serial="B1", serial_key="b#1")
    assert [record.code for record in waiting()] == ["R2", "R1"]
    assert [record.code for record in unmatched_claims()] == ["R2"]
    with connection.cursor() as cursor:
        assert "return_known_on" in connection.introspection.get_constraints(cursor, Return._meta.db_table)
