import io
import re

import pytest
from django.core.management import call_command
from django.urls import reverse
from rest_framework.test import APIClient

from qc_site.accounts.models import Token, User
from tests.factories import PASSWORD

pytestmark = pytest.mark.django_db
SETUP = {"username": "first", "new_password": PASSWORD, "password_again": PASSWORD}


def command(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()))
    return output.getvalue().strip()


def status_with(token):
    return APIClient(headers={"Authorization": f"Token {token}"}).get("/api/v1/lots/").status_code


def test_the_first_visit_sets_up_the_administrator_once(client):
    local = {"HTTP_HOST": "127.0.0.1:8000"}
    assert client.get("/", follow=True, **local).request["PATH_INFO"] == reverse("accounts:setup")
    client.post(reverse("accounts:setup"), SETUP, **local)
    client.post(reverse("accounts:setup"), {**SETUP, "username": "second"}, **local)
    assert [(user.username, user.role) for user in User.objects.all()] == [("first", "admin")]


@pytest.mark.parametrize("remote", [{"REMOTE_ADDR": "192.0.2.1"}, {"HTTP_X_FORWARDED_FOR": "192.0.2.1"}])
def test_a_stranger_cannot_claim_a_new_installation(client, remote):
    client.post(reverse("accounts:setup"), SETUP, HTTP_HOST="localhost", **remote)
    assert not User.objects.exists()


def test_the_token_command_makes_the_user_and_stores_no_token():
    token = command("token", "stand-1", "--role", "quality")
    user = User.objects.get()
    assert (user.role, user.has_usable_password(), status_with(token)) == ("quality", False, 200)
    assert token not in str(Token.objects.values().get())
    User.objects.update(is_active=False)
    assert status_with(token) == 401


def test_a_token_is_shown_once_and_can_be_revoked(client_as, users):
    client, url = client_as("service"), reverse("accounts:tokens", args=[users["service"].pk])
    token = re.search(r"Token (\w{40})", client.post(url).text)[1]
    assert status_with(token) == 200
    client.post(url, {"revoke": Token.objects.get().digest})
    assert status_with(token) == 401
    assert client.post(reverse("accounts:tokens", args=[users["admin"].pk])).status_code == 403


def test_wrong_passwords_lock_one_user_and_the_user_command_lets_them_back(client, users):
    def sign_in(username, password):
        return client.post(reverse("accounts:login"), {"username": username, "password": password}).status_code

    assert [sign_in("service", "wrong") for _ in range(10)][-2:] == [200, 429]
    assert (sign_in("service", PASSWORD), sign_in("quality", PASSWORD)) == (429, 302)
    assert sign_in("service", command("user", "service")) == 302


def test_an_admin_manages_users_but_cannot_remove_the_last_admin(client_as, users):
    admin, new = client_as("admin"), {"username": "lab", "role": "quality", "is_active": "on", "new_password": PASSWORD}
    assert client_as("quality").post(reverse("accounts:user-create"), new).status_code == 403
    admin.post(reverse("accounts:user-create"), new)
    assert User.objects.get(username="lab").check_password(PASSWORD)
    page = admin.post(reverse("accounts:user-edit", args=[users["admin"].pk]), {**new, "username": "admin"})
    assert "the only administrator" in page.text
    assert User.objects.get(username="admin").role == "admin"
