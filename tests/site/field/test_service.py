import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from PIL import Image

from qc_site.core.write import delete
from qc_site.field import photos
from qc_site.field.models import Photo, Return
from qc_site.field.records import RETURNS
from tests.factories import days_ago, make_fleet, make_lot, make_return, make_shipment


@pytest.fixture
def record(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    make_fleet(0)
    return make_return(serial="S001", reported_on=days_ago(20))


def image(form="JPEG"):
    Image.effect_noise((900, 600), 40).save(content := io.BytesIO(), form)
    return content.getvalue()


def upload(content=None, name="stator.jpg"):
    return SimpleUploadedFile(name, image() if content is None else content)


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_a_return_goes_through_its_steps(record, client_as):
    client, diagnose = client_as("service"), reverse("field:diagnose", args=[record.pk])

    def step(name):
        return client.post(reverse("field:step", args=[record.pk]), {"step": name}, follow=True).text

    assert "does not apply" in step("reopen")
    step("receive")
    assert "needs a failure mode" in step("diagnose")
    assert "mode" in client.post(diagnose, {"cause": "dirt"}).context["form"].errors
    client.post(diagnose, {"mode": "bearing", "cause": "dirt", "cost": "12.50"})
    step("close")
    assert "is closed by now" in step("no-fault")
    step("reopen")
    assert "not a failure in the estimate" in step("no-fault")
    states = list(dict.fromkeys(record.history.order_by("history_id").values_list("state", flat=True)))
    assert states == ["reported", "received", "diagnosed", "closed", "no-fault-found"]
    assert Return.objects.values_list("mode", "cause", "cost").get() == ("bearing", "dirt", 12.5)


def test_a_diagnosis_may_find_no_fault_and_keep_its_cost(record, client_as):
    client_as("service").post(reverse("field:diagnose", args=[record.pk]), {"no-fault": "", "cost": "25"})
    assert Return.objects.values_list("state", "cost").get() == ("no-fault-found", 25)


def test_quality_closes_imported_history_in_one_go(record, client_as):
    old, sound = make_return(failed_on=days_ago(21)), make_return(state="no-fault-found")
    path, given = reverse("field:close-old"), {"before": days_ago(20)}
    assert client_as("service").post(path, given).status_code == 403
    assert client_as("quality").post(path, {"before": "soon"}).status_code == 400
    assert "Closed 1 return." in client_as("quality").post(path, given, follow=True).text
    states = dict(Return.objects.values_list("pk", "state"))
    assert states == {record.pk: "reported", old.pk: "closed", sound.pk: "no-fault-found"}


def test_of_two_entries_for_one_day_only_the_second_is_a_repeat(record, client_as):
    make_return(serial="S001", reported_on=days_ago(20))
    assert [row["repeat"] for row in client_as("service").get(reverse("field:queue")).context["rows"]] == [False, True]


def test_a_return_after_the_end_of_observation_says_why_it_does_not_count(record, client_as):
    make_shipment(shipment="survey", observed_until=days_ago(200))
    page = client_as("service").get(make_return(shipment="survey").get_absolute_url())
    assert f"observed only until {days_ago(200)}" in page.text


def test_the_queue_has_open_returns_oldest_first_and_marks_repeats(record, client_as):
    again = make_return(serial="s1", failed_on=days_ago(5), state="received")
    make_return(state="closed")
    client = client_as("service")
    rows = client.get(reverse("field:queue")).context["rows"]
    assert [(row["record"], row["days"], row["repeat"]) for row in rows] == [(record, 20, False), (again, 5, True)]
    done = client.post(reverse("field:step", args=[record.pk]) + "?queue=reported", {"step": "receive"}, follow=True)
    assert "Nothing is waiting" in done.text
    assert "this is a later one" in client.get(again.get_absolute_url()).text


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({}, "perhaps out of warranty"),
        ({"shipped_on": days_ago(800)}, ": out of warranty since"),
        ({"shipped_on": days_ago(600)}, "in warranty until"),
        ({"failed_on": days_ago(200)}, "at least"),
        ({"failed_on": days_ago(900)}, "No shipment of lot L2"),
        ({"lot": "L9"}, "There is no lot L9"),
        ({"serial": "x-07"}, "It came back before"),
    ],
)
def test_the_warranty_shows_at_entry_from_the_lot_alone(record, client_as, given, said):
    make_lot("L2")
    make_shipment("L2", shipped_on=days_ago(800))
    make_shipment("L2", shipped_on=days_ago(600))
    make_return(lot="L2", serial="X-7")
    assert said in " ".join(client_as("service").get(reverse("field:motor"), {"lot": "l2", **given}).text.split())


def test_a_photo_is_logged_with_its_return_and_served_only_after_signing_in(record, client_as, tmp_path):
    client, content = client_as("service"), image("PNG")
    client.post(
        reverse("field:log-return"), {"serial": "S2", "failed_on": days_ago(1), "photos": upload(content, "a.html")}
    )
    photo = Photo.objects.get(of__serial="S2")
    path = reverse("field:photo", args=[photo.pk])
    served = client.get(path)
    assert (served["Content-Type"], b"".join(served)) == ("image/png", content)
    assert Image.open(io.BytesIO(b"".join(client.get(f"{path}?preview")))).size == (480, 320)
    assert not any("html" in file.name for file in files(tmp_path))
    assert Client().get(path).status_code == 302


@pytest.mark.parametrize("content", [b"<svg/>", b"", image("GIF"), image()[:9000]], ids=["svg", "empty", "gif", "cut"])
def test_what_is_no_photo_is_not_stored(record, client_as, tmp_path, content):
    entry = {"serial": "S2", "failed_on": days_ago(1), "photos": [upload(content)]}
    assert "not a JPEG, PNG, WebP or HEIC" in client_as("service").post(reverse("field:log-return"), entry).text
    assert (Return.objects.count(), files(tmp_path)) == (1, [])


@pytest.mark.parametrize(
    ("limit", "said"), [("MEGABYTES", "larger than"), ("MEGAPIXELS", "pixels"), ("PHOTOS", "at most")]
)
def test_limits(record, client_as, monkeypatch, limit, said):
    monkeypatch.setattr(photos, f"MAX_{limit}", 0)
    page = client_as("service").post(reverse("field:add-photos", args=[record.pk]), {"photos": upload()}, follow=True)
    assert said in page.text
    assert not Photo.objects.exists()


def test_photos_in_the_api(record, api_as, client_as, tmp_path, django_capture_on_commit_callbacks):
    api, path, content = api_as("quality"), f"/api/v1/returns/{record.pk}/photos/", image("WEBP")
    first, second = api.post(path, {"photos": [upload(content), upload()]}, format="multipart").json()
    assert "photos" in api.post(path, {"photos": upload(b"text")}, format="multipart").json()
    assert b"".join(api.get(first["url"], headers={"Accept": "image/*"})) == content
    assert Client().get(first["url"]).status_code == 401
    assert api_as("service").delete(first["url"]).status_code == 403
    with django_capture_on_commit_callbacks(execute=True):
        assert api.delete(first["url"]).status_code == 204
    assert (api.get(path).json(), len(files(tmp_path))) == ([second], 2)
    assert "quality removed stator.jpg" in client_as("service").get(record.get_absolute_url()).text
    with django_capture_on_commit_callbacks(execute=True):
        delete(RETURNS, record)
    assert files(tmp_path) == []
