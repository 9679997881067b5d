import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from qc_plugins import Refusal
from qc_site import sheets
from qc_site.catalog.models import Lot
from qc_site.core.changes import Author
from qc_site.field.life import Selection, load_fleet
from qc_site.field.models import Return, Shipment
from qc_site.reports import months
from qc_site.reports.models import NevadaImport
from qc_site.reports.nevada.chart import chart_of
from qc_site.reports.nevada.reading import read_chart
from qc_site.reports.nevada.storing import Calendar, store_chart
from tests.factories import make_lot, make_motor_type, make_return, make_shipment
from tests.site.acceptance.factories import make_plan

CHART = "month,shipped,2023-04,2023-05\n2023-03,200,2,6\n2023-04,300,,1\n"
LATER = "month,shipped,2023-04,2023-05,2023-06\n2023-03,200,2,6,4\n2023-04,300,,1,\n2023-05,50,,,3\n"


@pytest.fixture
def kind(db):
    return make_motor_type()


def store(kind, text, convention="", **options):
    return store_chart(read_chart(text.encode()), kind, convention, Author(), **options)


def life(kind):
    """Failures as (youngest, oldest, count), and survivors as (age, count), in days."""
    fleet = load_fleet(Selection(kind, timezone.localdate()))
    failures = sorted((failure.youngest, failure.oldest, failure.count) for failure in fleet.failures)
    return failures, sorted((cohort.span, cohort.units - cohort.failed) for cohort in fleet.cohorts)


AGES = {
    "exact": ([(30, 30, 1), (30, 30, 2), (60, 60, 6)], [(30, 299), (60, 192)]),
    "intervals": ([(0, 30, 1), (0, 30, 2), (30, 60, 6)], [(30, 299), (60, 192)]),
    "mid-month": ([(15, 46, 1), (16, 46, 2), (46, 77, 6)], [(46, 299), (77, 192)]),
}


@pytest.mark.parametrize("convention", AGES)
def test_the_life_data_follow_the_convention_and_stop_with_the_chart(kind, convention):
    store(kind, CHART, convention)
    assert life(kind) == AGES[convention]
    assert chart_of(Selection(kind, timezone.localdate())).cells() == [
        ["2023-03", 200, 0, 2, 6],
        ["2023-04", 300, None, 0, 1],
    ]


def test_another_convention_needs_updating_and_the_whole_chart(kind):
    assert store(kind, CHART).convention == "mid-month"
    with pytest.raises(Refusal, match="was read as mid-month"):
        store(kind, CHART, "exact")
    with pytest.raises(Refusal, match="every month that is stored"):
        store(kind, CHART.rsplit("2023-04,", 1)[0], "exact", update=True)
    for convention in ("exact", "mid-month", "intervals"):
        store(kind, CHART, convention, update=True)
        assert life(kind) == AGES[convention]
    assert store(kind, CHART).convention == "intervals"


def test_a_repeat_adds_nothing_and_a_later_chart_only_its_new_month(kind):
    store(kind, CHART)
    assert not store(kind, CHART).changes_anything
    outcome = store(kind, LATER)
    assert (outcome.shipments, outcome.returns, outcome.extended) == (1, 7, 2)
    assert not store(kind, CHART).changes_anything
    assert (Return.objects.count(), Return.history.count()) == (16, 16)
    assert set(Shipment.objects.values_list("observed_until", flat=True)) == {date(2023, 6, 30)}
    assert store(kind, "month,shipped,2023-07\n2023-03,200,5\n").returns == 5


def test_a_correction_needs_updating_and_spares_a_logged_return(kind):
    store(kind, CHART)
    make_return(rma="own", shipment="NV-M1-2023-03", failed_on=date(2023, 5, 9))
    corrected = CHART.replace("200,2,6", "250,2,1")
    with pytest.raises(Refusal, match="line 2, column 2023-05: 7 returns stored, and the chart has 1"):
        store(kind, corrected)
    store(kind, corrected, update=True)
    assert (Shipment.objects.first().quantity, Return.objects.count()) == (250, 4)
    assert Return.objects.filter(code="own").exists()
    with pytest.raises(Refusal, match="1 return stored"):
        store(kind, corrected.replace("2,1", "2,0"), update=True)


@given(st.dates(date(2000, 1, 1), date(2030, 1, 1)), st.integers(1, 60), st.sampled_from(list(AGES)))
def test_each_month_of_warranty_is_covered_and_no_later_one(day, warranty, convention):
    calendar = Calendar(convention, months.month_of(day), warranty)
    until = calendar.observed_until(months.later(day, 100))
    for age in range(1, warranty + 3):
        days = calendar.failure(months.later(day, age))
        assert months.between(day, days["failed_on"]) == age
        assert calendar.shipped_on <= (days["last_good_on"] or calendar.shipped_on) < days["failed_on"]
        assert (days["failed_on"] <= until) == (age <= warranty)


@pytest.mark.parametrize(
    "text",
    [
        "Returns\nShip month;Qty;Apr-23;May 2023;Total\nMar-23;200;2;6;8\n04/2023;300;-;1;1\nTotal;500;2;7;9\n",
        "month,shipped,2023-04,2023-05,Remarks\n2023-03,200,2,6,checked\n2023-04,300,,1,\n",
        "m\tn\t01/04/2023\t01/05/2023\t01/06/2023\n01/03/2023\t200\t2\t6\n01/04/2023\t300\t\t1\n",
        "m,n,2023-04,2023-05\n2023-03,2.00E+02,2.00E+00,6\n2023-04,300 pcs,,1\n",
        "m;n;2023-04;2023-05\n2023-03;200,000;2,000;6,000\n2023-04;300,000;0,000;1,000\n",
        "m,n,202304,202305,Yhteensä\n202303,200,2,6,8\n202304,300,*,1,1\nYhteensä,500,2,7,9\n",
        "月,台数,2023年4月,2023年5月\n2023年3月,200,2,6\n2023年4月,300,x,1\n合計,500,2,7\n",
        "m;n;Апрель 2023 г.;2023M05;Итого\n003.2023;200;2;6;8\n2023 Apr;300;n/a;1;1\n",
    ],
)
def test_other_layouts_read_alike(text):
    assert read_chart(text.encode()).cells() == read_chart(CHART.encode()).cells()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header names a month"),
        (CHART.replace("shipped", "2023-03"), "number shipped is missing"),
        (CHART.replace("2023-05", "2023-06"), "2023-06 follows 2023-04"),
        (CHART.replace("2,6", "2,6.5"), "line 2, column 2023-05: '6.5' is not a count"),
        (CHART.replace("2,6", "2,6 €"), "'6 €' is not a count"),
        ("m;n;2023-04\n2023-03;200,000;2,000\n", "'200,000' has two readings"),
        (CHART.replace("2,6", "2,-6"), "not a count"),
        (CHART.replace("2,6", "2,6,7"), "under no month"),
        (CHART.replace("200", ""), "line 2: the number shipped is missing"),
        (CHART.replace("2,6", "2,199"), "201 of 200"),
        (CHART + "2023-05,9,1,", "line 4, column 2023-04: these returns lie before their shipment"),
        (CHART + "2023-03,9,,", "repeated"),
        (CHART + "spring,9,,", "not plainly a month"),
        (CHART + "2023-01,9,,", "returns of 2023-02 are not known"),
        (CHART.replace("300,,1", "300,1,1"), "choose mid-month"),
        (CHART.replace("2023", "2099"), "in the future"),
    ],
)
def test_a_faulty_chart_stores_nothing(kind, text, cause):
    with pytest.raises(Refusal, match=cause):
        store(kind, text, "intervals")
    assert not Lot.objects.exists()
    assert not NevadaImport.objects.exists()


def test_a_month_with_ordinary_shipments_is_not_counted_twice(kind):
    make_lot()
    make_shipment(shipped_on=date(2023, 4, 3))
    with pytest.raises(Refusal, match=r"line 3: .* counted twice"):
        store(kind, CHART)


def test_an_unfinished_month_waits():
    now, past = (months.label(months.later(timezone.localdate(), step)) for step in (0, -1))
    chart = read_chart(f"month,shipped,{past},{now}\n{past},90,1,2\n{now},80,,0".encode())
    assert chart.cells() == [[past, 90, 1]]
    assert "2 returns" in chart.notes[0]
    assert "80 motors" in chart.notes[1]


def test_a_return_of_unknown_month_of_shipment_gets_a_row_of_its_own(kind):
    make_lot()
    make_shipment(shipped_on=date(2023, 3, 3))
    make_shipment(shipped_on=date(2023, 4, 3))
    make_return(failed_on=date(2023, 3, 20))
    make_return(failed_on=date(2023, 4, 20))
    make_return(failed_on=date(2023, 4, 20), state="no-fault-found")
    assert chart_of(Selection(kind, date(2023, 4, 30))).cells() == [
        ["2023-03", 100, 1, 0],
        ["2023-04", 100, None, 0],
        ["not known", None, None, 1],
    ]


def test_the_page_previews_then_imports_and_its_export_adds_nothing(kind, client_as):
    client, path = client_as("quality"), reverse("reports:import-nevada", args=[kind.pk])
    chart = read_chart(CHART.encode())
    book = SimpleUploadedFile("chart.xlsx", sheets.write_xlsx({"Data": (chart.header(), chart.cells())}))
    preview = client.post(path, {"file": book, "convention": "intervals"})
    assert "2 new shipments, 9 new returns" in preview.text
    assert not Lot.objects.exists()
    done = client.post(path, {"text": preview.context["text"], "convention": "intervals", "confirm": "yes"})
    assert life(kind) == AGES["intervals"]
    exported = client.get(f"{done.url}&export=csv").getvalue().decode()
    assert "stored already" in client.post(path, {"text": exported, "convention": "intervals"}).text
    assert "Nothing was imported" in client.post(path, {"text": "x", "convention": "exact"}).text
    assert client_as("service").get(path).status_code == 403


def test_the_command(kind, tmp_path):
    (path := tmp_path / "chart.csv").write_text(CHART)
    out = io.StringIO()
    call_command("import_nevada", path, motor_type="m1", dry_run=True, stdout=out, stderr=out)
    assert "M1, read as mid-month: 2 new shipments, 9 new returns. Dry run" in out.getvalue()
    assert not Return.objects.exists()
    path.write_text(CHART.replace("300", "many"))
    with pytest.raises(Refusal, match=r"chart\.csv: line 3, column shipped"):
        call_command("import_nevada", path, motor_type="m1")


def test_an_acceptance_plan_does_not_stand_in_the_way_of_a_chart(kind, users):
    make_plan(users["admin"])
    chart = read_chart(CHART.encode())
    assert store_chart(chart, kind, "", Author(users["quality"], via="form")).returns == 9
