"""Any motor is booked in, and taken to the end."""

import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image
from pillow_heif import register_heif_opener
from pypdf import PdfReader

from qc_plugins import InputError
from qc_site.core import write
from qc_site.core.bodies import REQUEST_BYTES
from qc_site.field import photos
from qc_site.field.ages import cover_of, warranty_end
from qc_site.field.import_kinds import headers
from qc_site.field.models import Photo, Return, Shipment
from qc_site.field.partial_serials import containing
from qc_site.field.records import RETURNS
from qc_site.field.totals import totals
from qc_site.reports import months
from qc_site.reports.pareto import pareto
from qc_site.reports.reserve.statement import position
from qc_site.sheets.reading import read
from tests.factories import claim, days_ago, life_rows, make_fleet, make_motor_type, make_return, ship

LOG, GPS = reverse("field:log-return"), 0x8825


@pytest.fixture
def kind(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return make_fleet(0)


def photo(form="JPEG"):
    register_heif_opener()
    exif = Image.Exif()
    exif[GPS], exif[0x0112] = {1: "N", 2: (48.0, 8.0, 0.0)}, 6
    Image.new("RGB", (64, 32)).save(content := io.BytesIO(), form, exif=exif.tobytes(), xmp=b"<gps>Latitude</gps>")
    return SimpleUploadedFile(f"a.{form}", content.getvalue())


def failures(kind):
    return sum(row[-1] for row in life_rows(kind) if row[0] == "failed")


def test_an_unknown_motor_needs_the_word_unidentified_and_loses_it_when_it_is_found(kind, api_as, client_as):
    api, given = api_as("service"), {"rma": "U", "serial": "X9", "received_on": days_ago(3), "cost": 40}
    assert "serial" in api.post("/api/v1/returns/", given, format="json").json()
    stored = api.post("/api/v1/returns/", {**given, "unidentified": True}, format="json").json()
    assert (stored["unidentified"], stored["motor_type"], stored["failed_on"], failures(kind)) == (True, "", None, 0)
    assert position(months.month_of(days_ago(3)), None)[0]["paid"] == 4000
    pages = ["/", "/dashboard/", "/returns/", "/returns/?export=csv", "/motors/X9/", "/search/?q=X9&all"]
    pages += [f"/returns/{stored['id']}/{page}" for page in ("", "edit/", "history/", "label/", "receipt/", "report/")]
    client = client_as("service")
    assert {client.get(page).status_code for page in pages} == {200}

    ship(50, serial="X9")
    other = claim(2, unidentified=True)
    assert not api.patch(f"/api/v1/returns/{other.pk}/", {"motor_type": "M1"}, format="json").json()["unidentified"]
    assert (Return.objects.get(code="U").shipment.serial, failures(kind)) == ("X9", 2)


def test_a_motor_from_before_the_records_is_paid_for_and_is_no_young_failure(kind, client_as):
    make_motor_type("OLD")
    client = client_as("service")
    for given in (
        {"motor_type": "OLD"},
        {"motor_type": "M1", "shipped_on": days_ago(3000)},
        {"motor_type": "M1", "serial": "A-1998", "sold_earlier": "on"},
    ):
        page = client.post(LOG, {"received_on": days_ago(0), "cost": 10, **given}, follow=True)
        assert "sold before the shipments on record" in page.text
    assert failures(kind) == 0
    assert sum(line["paid"] for line in position(months.month_of(days_ago(0)), None).values()) == 3000
    write.update(RETURNS, Return.objects.get(serial="A-1998"), {"sold_earlier": False})
    assert failures(kind) == 1


def test_a_refusal_keeps_the_photos_and_none_keeps_its_location(kind, client_as):
    client, forms = client_as("service"), ["JPEG", "PNG", "WEBP", "HEIF"]
    fresh = client.get(LOG).context["form"]
    assert [name for name in fresh.fields if isinstance(fresh[name].value(), date)] == ["received_on"]
    files = [*map(photo, forms), SimpleUploadedFile("b.jpg", b"text")]
    refused = client.post(LOG, {"received_on": days_ago(0), "photos": files}).context["form"]
    held = {"received_on": days_ago(0), "held": [one.pk for one in refused.held]}
    assert client_as("quality").post(LOG, held).status_code == 200
    client.post(LOG, held)
    assert Return.objects.get(unidentified=True).photos.count() == 4
    for stored in Photo.objects.all():
        image = Image.open(io.BytesIO(content := b"".join(photos.response(stored))))
        assert (image.size, dict(image.getexif()), b"Latitude" in content) == ((32, 64), {}, False)
    assert photos.MAX_PHOTOS * photos.MAX_MEGABYTES * 2**20 < REQUEST_BYTES


def test_a_rejected_claim_is_no_failure_and_no_cost(kind):
    make_return(serial="S001", mode="bearing", cost=30, claim="goodwill")
    flooded = make_return(serial="S002", mode="bearing", cost=500, claim="rejected", claim_reason="Flooded")
    found = pareto(Return.objects.all())
    assert [(bar.name, bar.amount) for bar in (*found.costs.bars, *found.rejected.bars)] == [
        ("bearing", 30),
        ("Flooded", 1),
    ]
    paid = position(months.month_of(days_ago(0)), None)[kind.pk]["paid"]
    assert (failures(kind), totals(motor_type=kind)["cost"], paid) == (1, 30, 3000)
    assert (write.update(RETURNS, flooded, {"claim": "accepted"}).claim_reason, failures(kind)) == ("", 2)


def test_the_cost_is_the_total_of_its_parts(kind):
    record = make_return(parts_cost=50, labour_cost="20.50")
    assert write.update(RETURNS, record, {"freight_cost": 10}).cost == 80.5
    with pytest.raises(InputError, match=r"make 90\.50, not 7"):
        write.update(RETURNS, record, {"freight_cost": 20, "cost": 7})
    assert write.update(RETURNS, record, {"cost": 7}).parts_cost is None


def test_a_replacement_of_a_replacement_still_has_the_first_warranty(kind, api_as):
    first = make_return(serial="S001", rma="A", failed_on=days_ago(300))
    ship(290, serial="N/1", replaces="a")
    make_return(serial="N/1", rma="B", failed_on=days_ago(100))
    second, end = ship(90, serial="N/2", replaces="B"), warranty_end(days_ago(400), 24)
    assert cover_of(second).end == end
    motor = api_as("service").get("/api/v1/motors/n/2/").json()
    assert (motor["in_warranty"], motor["warranty_until"], motor["replaces"]) == (True, str(end), "B")
    assert ("suspended", (end - days_ago(90)).days, 1) in life_rows(kind, as_of=-500)
    with pytest.raises(InputError, match="no return C"):
        ship(5, serial="N/3", replaces="C")
    with pytest.raises(InputError, match="replaces it"):
        write.delete(RETURNS, first)
    write.update(RETURNS, first, {"rma": "A2"})
    assert Shipment.objects.get(serial="N/1").replaces == "A2"


def test_a_refused_replacement_stores_nothing_and_a_small_shop_just_closes(kind, client_as):
    client, record = client_as("service"), make_return(serial="S001")
    given = {"claim": "accepted", "left_on": days_ago(0), "new_serial": "S002", "close": ""}
    assert "new_serial" in client.post(reverse("field:outcome", args=[record.pk]), given).context["form"].errors
    client.post(reverse("field:step", args=[record.pk]), {"step": "close"})
    assert Return.objects.values_list("state", "claim", "closed_on").get() == ("closed", "open", days_ago(0))
    assert client.get("/").context["closing"]["days"] == 100


def test_types_that_share_a_serial_and_parts_of_serials(kind, api_as, client_as):
    make_motor_type("M2")
    ship(900, motor_type="M2", serial="S050, P9-001200 to P9-004999, 0041/25 to 0043/25")
    api, client = api_as("service"), client_as("service")
    assert [api.get(f"/api/v1/motors/{serial}/").status_code for serial in ("S050", "S500")] == [400, 404]
    assert api.get("/api/v1/motors/S050/?motor_type=m2").json()["in_warranty"] is False
    assert "Several motors" in client.get("/motors/S050/").text
    for part, serials in {
        "4321": {"P9-004321"},
        "p9-00432": {f"P9-00432{n}" for n in range(10)},
        "0042/": {"42/25"},
        "S10": {"S100"},
        "77777": set(),
    }.items():
        assert {row["serial"] for row in containing(part)} == serials
    assert "/motors/P9-004321/" in client.get("/search/", {"q": "4321"}).text
    assert client.get("/search/", {"q": "\x02]Q1S051\r\n\x03"}).url == "/motors/S051/?motor_type=M1"


def test_the_report_is_one_page_and_the_menu_is_short(kind, client_as):
    client = client_as("service")
    record = make_return(serial="S001", claim="rejected", claim_reason="<b>wet " * 70, cost=4711, note="hum\n" * 200)
    client.post(reverse("field:add-photos", args=[record.pk]), {"photos": [photo() for _ in range(8)]})
    for paper in ("receipt", "label", "report"):
        (page,) = PdfReader(io.BytesIO(client.get(reverse(f"field:{paper}", args=[record.pk])).content)).pages
        assert record.code in page.extract_text()
    assert ("<b>wet" in page.extract_text(), "711" in page.extract_text()) == (True, False)
    assert client.get("/").text.count('<a class="side-link"') <= 6


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Claim,Serial,Received,Outcome\nC-1,S1,2024-01-31,sent to lab", {"rma"}),
        ("rma,serial,received_on,claim,outcome\nC-1,S1,2024-01-31,Rejected,sent back", {"rma", "claim", "outcome"}),
    ],
)
def test_a_column_named_claim_is_read_by_its_values(text, columns):
    reading = read(text.encode(), RETURNS.data_kind(), guesses=headers.OF_RETURNS)
    assert not reading.problems
    assert {one.name for one in reading.headings if one.column} - {"serial", "received_on"} == columns
