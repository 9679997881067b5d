from collections import defaultdict

import pytest
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient

hypothesis_settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
hypothesis_settings.load_profile("quick")

QUICK_TESTS_PER_FILE = 2
NOT_QUICK = {"slow", "services", "browser"}
# These load the demo, or start the whole product.
SLOW_FIXTURES = {"demo", "plant", "embedded", "production"}


@pytest.fixture(scope="session", autouse=True)
def _modes_outlive_a_flush():
    """A transactional test empties every table when it ends, also the failure modes that a migration put there."""
    from importlib import import_module

    from django.apps import apps
    from django.db.models.signals import post_migrate

    def seed_again(**_):
        if not apps.get_model("field", "FailureMode").objects.exists():
            import_module("qc_site.field.migrations.0001_initial").seed_modes(apps, None)

    post_migrate.connect(seed_again, sender=apps.get_app_config("field"), weak=False)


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


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the first tests of each file that are not slow")


def keep_quick(config, items):
    """Of each file, the first case of the first tests that have no marker in `NOT_QUICK`."""
    by_file = defaultdict(dict)
    for item in items:
        if len(by_file[item.path]) < QUICK_TESTS_PER_FILE and not NOT_QUICK & {m.name for m in item.iter_markers()}:
            by_file[item.path].setdefault(item.originalname, item)
    kept = {item for tests in by_file.values() for item in tests.values()}
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    """Mark every test that has a database, however it got one, so that `-m django_db` picks them all.

    With several workers a file's tests stay in one process, and so do all that share the loaded demo.
    """
    for item in items:
        item.add_marker(
            pytest.mark.xdist_group("demo" if item.path.parent.name == "demo" else item.nodeid.split("::")[0])
        )
        if not item.get_closest_marker("django_db") and {"db", "transactional_db"} & set(item.fixturenames):
            item.add_marker(pytest.mark.django_db)
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    yield
    if config.getoption("quick"):
        keep_quick(config, items)
