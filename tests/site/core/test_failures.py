import errno
import io

import pytest
from django.db import OperationalError, connection

from qc_site.catalog.models import MotorType

pytestmark = pytest.mark.django_db(transaction=True)
FULL_POSTGRES = """
CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
CREATE TRIGGER no_room BEFORE INSERT ON catalog_motortype EXECUTE FUNCTION no_room()
"""


@pytest.fixture
def fill_the_disk():
    """SQLite may grow no further. PostgreSQL is made to answer as it does on a full disk."""
    sqlite = connection.vendor == "sqlite"

    def run(*statements):
        with connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)

    yield lambda: run("VACUUM", "PRAGMA max_page_count = 1") if sqlite else run(FULL_POSTGRES)
    run("PRAGMA max_page_count = 4294967294" if sqlite else "DROP FUNCTION no_room CASCADE")


def test_a_full_disk_is_called_that_on_pages_and_in_the_api(api_as, client_as, fill_the_disk):
    api, client = api_as("quality"), client_as("quality")

    def first_refusal(post, path):
        news = ({"motor_type": f"{path}{n}", "warranty_months": 24, "reason": "x" * 500} for n in range(100))
        return next(answer for new in news if (answer := post(path, new)).status_code >= 400)

    fill_the_disk()
    for answer in (first_refusal(api.post, "/api/v1/motor-types/"), first_refusal(client.post, "/motor-types/new/")):
        assert (answer.status_code, answer.get("Retry-After"), "disk is full" in answer.text) == (507, None, True)
    assert api.get("/api/v1/motor-types/").json()["count"] == MotorType.objects.count()


def test_a_database_that_is_away_while_the_session_is_read_is_no_crash(client_as):
    def away(*_):
        raise OperationalError("the connection is closed")

    client = client_as("quality")
    client.raise_request_exception = False
    with connection.execute_wrapper(away):
        assert client.get("/lots/").status_code == 503


def test_half_a_file_does_not_stay_on_a_full_disk(api_as, settings, tmp_path, monkeypatch):
    def chunks(*_):
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    api, settings.MEDIA_ROOT = api_as("quality"), tmp_path
    case = api.post("/api/v1/cases/", {"title": "Noise"}).json()["id"]
    monkeypatch.setattr("django.core.files.uploadedfile.InMemoryUploadedFile.chunks", chunks)
    answer = api.post(f"/api/v1/cases/{case}/attachments/", {"files": io.BytesIO(b"a log")}, format="multipart")
    assert (answer.status_code, list(tmp_path.glob("cases/*/*"))) == (507, [])
