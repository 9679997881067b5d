"""A small plant, with 8 returns of type M1, as real processes in both modes."""

import json
import shutil
import tempfile
from contextlib import ExitStack
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import pytest

from tests.plugins.outside import install
from tests.processes import Installation, Postgres, Redis, wait_until

QUICK = {"MOTORQC_LEASE_SECONDS": 2, "MOTORQC_SWEEP_SECONDS": 0.2, "MOTORQC_JOB_SLOTS": 1, "MOTORQC_TIME_ZONE": "UTC"}
SEED = """
from qc_site.accounts.models import Token
from qc_site.analysis.queue import run_pending
from qc_site.core.opening import ensure_database
from tests.factories import make_fleet, make_user

ensure_database()
make_fleet(8)
run_pending()
print(Token.issue(make_user("admin")))
"""


class Trouble:
    """One run of the misbehaving plugin."""

    def __init__(self, plant, do):
        self.plant, self.folder = plant, Path(tempfile.mkdtemp(dir=plant.folder))
        self.id = plant.api("runs/", {"method": "trouble", "settings": {"do": do, "folder": str(self.folder)}})["id"]

    def attempts(self):
        """(process, worker) of each."""
        return [tuple(map(int, path.name.split("-")[1:3])) for path in self.folder.glob("attempt-*")]

    def begun(self, times=1):
        return wait_until(lambda: len(self.attempts()) >= times and self.attempts(), f"attempt {times}")

    def release(self):
        (self.folder / "release").touch()

    def ended(self):
        """(state, attempts, error)."""
        query = f"SELECT state, attempts, error FROM analysis_analysisrun WHERE id = {self.id} AND ended_at IS NOT NULL"
        return wait_until(lambda: self.plant.sql(query), "the run to end")[0]


class Plant(Installation):
    redis = None
    _serials = None

    def log_return(self):
        self._serials = self._serials or count(9)
        number = next(self._serials)
        failed_on = (date.today() - timedelta(days=50 + number)).isoformat()
        self.api("returns/", {"rma": f"NEW{number}", "serial": f"S{number:03}", "failed_on": failed_on})

    def fits(self):
        """(failures, as of) of each automatic fit that is done, oldest first."""
        rows = self.sql(
            "SELECT result, as_of FROM analysis_analysisrun"
            " WHERE method = 'weibull' AND standing <> '' AND state = 'done' ORDER BY id"
        )
        return [(json.loads(result)["values"]["failures"], str(as_of)) for result, as_of in rows]

    def wait_for_fit(self, failures):
        wait_until(lambda: self.fits()[-1][0] == failures, f"a fit of {failures} failures")

    def trouble(self, do):
        return Trouble(self, do)


def seed(folder, **environment):
    installation = Installation(folder, **QUICK, **environment)
    with installation if environment else installation.migrated():
        installation.token = installation.run("shell", "-v0", "-c", SEED).split()[-1]
    return installation


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def seeded_sqlite(tmp_path_factory):
    return seed(tmp_path_factory.mktemp("seed"))


@pytest.fixture(scope="session")
def seeded_postgres(tmp_path_factory, postgres):
    return seed(tmp_path_factory.mktemp("seed"), DATABASE_URL=postgres.new_database())


def copy_of(seeded, folder, **environment):
    shutil.copytree(seeded.folder / "data", folder / "data")
    install(folder, {"trouble": Path(__file__).with_name("trouble.py").read_text()})
    plant = Plant(folder, **QUICK, **environment, PYTHONPATH=folder)
    plant.token = seeded.token
    return plant


@pytest.fixture
def embedded(seeded_sqlite, tmp_path):
    with copy_of(seeded_sqlite, tmp_path) as plant:
        yield plant


@pytest.fixture
def production(postgres, seeded_postgres, tmp_path):
    with ExitStack() as stack:
        redis = stack.enter_context(Redis())
        database = postgres.new_database(copy_of=seeded_postgres.environment["DATABASE_URL"])
        plant = stack.enter_context(copy_of(seeded_postgres, tmp_path, DATABASE_URL=database, REDIS_URL=redis.url))
        plant.redis = redis
        yield plant


@pytest.fixture(params=["embedded", pytest.param("production", marks=pytest.mark.services)])
def plant(request):
    return request.getfixturevalue(request.param)
