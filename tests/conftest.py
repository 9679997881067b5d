import pytest
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient

hypothesis_settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
hypothesis_settings.load_profile("quick")


@pytest.fixture
def users(db):
    """One user per role, by role."""
    from tests.factories import make_user

    return {role: make_user(role) for role in ("service", "quality", "admin")}


@pytest.fixture
def client_as(users):
    """`client_as("quality")` is a page client signed in with that role."""
    from django.test import Client

    def signed_in(role):
        client = Client()
        client.force_login(users[role], backend="django.contrib.auth.backends.ModelBackend")
        return client

    return signed_in


@pytest.fixture
def api_as(users):
    """`api_as("quality")` is an API client with a token of that role."""
    from qc_site.accounts.models import Token

    return lambda role: APIClient(headers={"Authorization": f"Token {Token.issue(users[role])}"})
