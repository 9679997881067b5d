import pytest

from qc_site.acceptance.inspecting import start
from tests.factories import make_lot, make_motor_type
from tests.site.acceptance.factories import make_plan


@pytest.fixture
def lot(db):
    make_motor_type()
    return make_lot()


@pytest.fixture
def version(lot, users):
    return make_plan(users["admin"])


@pytest.fixture
def inspection(lot, version, users):
    return start(lot, users["quality"])[0]
