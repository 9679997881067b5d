"""When tokens and sessions end."""

import io
import re

import pytest
from django.core.management import call_command
from django.utils import timezone
from rest_framework.test import APIClient

from qc_plugins import Refusal
from qc_site.accounts.models import Token, User, digest
from tests.factories import PASSWORD, days_ago
from tests.upgrading import released

pytestmark = pytest.mark.django_db
SERVICE, NEW = {"username": "service", "role": "service"}, "another long password"


def use(token):
    return APIClient(headers={"Authorization": f"Token {token}"}).get("/api/v1/lots/")


def command(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()), stderr=(remarks := io.StringIO()))
    return output.getvalue().strip(), remarks.getvalue().strip()


@pytest.mark.parametrize("made_inactive", ["on the page", "by the release"])
def test_a_user_who_is_let_back_in_has_no_old_token_or_session(client_as, users, made_inactive):
    admin, desk, other = client_as("admin"), client_as("service"), client_as("quality")
    token, path, said = Token.issue(users["service"]), f"/users/{users['service'].pk}/", ""
    if made_inactive == "on the page":
        said = admin.post(path, SERVICE, follow=True).text
    else:
        User.objects.filter(username="service").update(is_active=False)
    said += admin.post(path, {**SERVICE, "is_active": "on"}, follow=True).text
    assert "1 API token of service is revoked" in said
    assert [one.status_code for one in (use(token), desk.get("/lots/"), other.get("/lots/"))] == [401, 302, 200]


def test_a_password_reset_revokes_the_tokens_and_says_so(client_as, users):
    admin, path, desk = client_as("admin"), f"/users/{users['service'].pk}/", client_as("service")
    token, others = Token.issue(users["service"]), Token.issue(users["quality"])
    admin.post(path, {**SERVICE, "is_active": "on", "full_name": "Desk"})
    assert use(token).status_code == 200
    assert "is revoked" in admin.post(path, {**SERVICE, "is_active": "on", "new_password": NEW}, follow=True).text
    assert (use(token).status_code, desk.get("/lots/").status_code) == (401, 302)
    tokens = [Token.issue(users["service"]) for _ in range(2)]
    assert command("user", "service")[1] == "2 API tokens of service are revoked."
    assert [use(one).status_code for one in (*tokens, others)] == [401, 401, 200]


def test_a_first_password_is_no_reset():
    token = command("token", "stand")[0]
    assert (command("user", "stand")[1], use(token).status_code) == ("", 200)


@pytest.mark.parametrize(("ticked", "status"), [({}, 401), ({"keep_tokens": "on"}, 200)])
def test_ones_own_new_password_revokes_them_unless_asked_not_to(client_as, users, ticked, status):
    client, token = client_as("service"), Token.issue(users["service"])
    form = {"old_password": PASSWORD, "new_password1": NEW, "new_password2": NEW, **ticked}
    page = client.post("/account/", form, follow=True).text
    assert ("Your password is changed" in page, "token of service is revoked" in page) == (True, not ticked)
    assert use(token).status_code == status


def test_a_token_works_up_to_its_last_day(client_as, users):
    client, path = client_as("service"), f"/users/{users['service'].pk}/tokens/"
    assert "has passed" in client.post(path, {"valid_until": days_ago(1)}, follow=True).text
    with pytest.raises(Refusal, match="--until soon"):
        command("token", "service", "--until", "soon")
    tokens = [re.search(r"Token (\w{40})", client.post(path, {"valid_until": days_ago(0)}).text)[1]]
    tokens.append(command("token", "service", "--until", str(days_ago(0)))[0])
    assert [use(token).status_code for token in tokens] == [200, 200]
    assert Token.objects.filter(valid_until=days_ago(0)).update(valid_until=days_ago(1)) == 2
    assert use(tokens[0]).json() == {"detail": f"This token has expired: its last day was {days_ago(1)}."}


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_a_released_token_goes_on_working_and_shows_its_use():
    with released() as old:
        user = old.apps.get_model("accounts.User").objects.create(username="stand", password="!")
        old.add("accounts.Token", user=user, digest=digest("a" * 40), start="aaaaaa")
    start = timezone.now()
    assert use("a" * 40).status_code == 200
    first = Token.objects.get().last_used_at
    use("a" * 40)
    assert start <= first == Token.objects.get(valid_until=None).last_used_at
