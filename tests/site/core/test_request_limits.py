import pytest
from django.db import OperationalError, connection
from django.urls import reverse

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def one_minute(monkeypatch):
    monkeypatch.setattr("qc_site.core.request_limits.time", type("Clock", (), {"time": lambda: 45.0}))


def test_too_many_requests_from_one_address_wait_for_the_next_minute(client, settings):
    settings.REQUESTS_PER_MINUTE = 3
    assert [client.get("/healthz").status_code for _ in range(4)] == [200, 200, 200, 429]
    refused = client.get("/api/v1/lots/")
    assert (refused["Retry-After"], refused.json()["detail"]) == (
        "15",
        "More than 3 requests a minute; try again in 15 s.",
    )
    assert client.get("/healthz", REMOTE_ADDR="127.0.0.2").status_code == 200


def test_sign_ins_are_limited_whatever_the_user_name(client, settings):
    settings.SIGN_INS_PER_MINUTE = 2
    tries = [client.post(reverse("accounts:login"), {"username": name, "password": "x"}) for name in "abc"]
    assert [response.status_code for response in tries] == [200, 200, 429]


def test_a_forwarded_address_counts_only_behind_our_proxy(client, settings):
    settings.REQUESTS_PER_MINUTE = 1
    assert [client.get("/healthz", HTTP_X_FORWARDED_FOR=a).status_code for a in ("127.0.0.2", "127.0.0.3")] == [
        200,
        429,
    ]
    settings.HTTPS = True
    assert client.get("/healthz", HTTP_X_FORWARDED_FOR="127.0.0.1, 127.0.0.4").status_code == 200


@pytest.mark.parametrize(("form", "size"), [("json", 11 * 2**20), ("multipart", 302 * 2**20)])
def test_an_oversized_request_is_refused_unread(api_as, form, size):
    response = api_as("quality").post("/api/v1/runs/", {"method": "weibull"}, format=form, CONTENT_LENGTH=str(size))
    assert response.status_code == 413
    assert "300 MB" in response.json()["detail"]


def test_odd_input_is_refused_with_its_cause(api_as):
    api = api_as("quality")
    assert "NUL" in api.get("/api/v1/lots/?lot=%00").json()["detail"]
    assert "nested" in api.post("/api/v1/lots/", "[" * 100_000, content_type="application/json").json()["detail"]


def test_a_database_that_is_away_asks_for_another_try(api_as):
    def away(*_):
        raise OperationalError("database is locked")

    api = api_as("quality")
    with connection.execute_wrapper(away):
        assert api.get("/api/v1/lots/").status_code == 503
