import shutil

import pytest

from tests.plugin_apps.packages import FILL, files_in, install_package
from tests.processes import Installation


@pytest.fixture(scope="session")
def _balance_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("balance")
    files = {path.partition("/")[2]: text for path, text in files_in("plugin-apps.md").items() if "/" in path}
    install_package(folder / "packages", "acme_balance", files)
    with Installation(folder, PYTHONPATH=folder / "packages").migrated() as site:
        site.run("makemigrations", "acme_balance")
        site.run("shell", "-v0", "-c", FILL)
    return folder


@pytest.fixture
def site(_balance_once, tmp_path):
    """An installation with the manual's app in `packages`, and a lot L1 of the motor type M1."""
    for part in ("packages", "data"):
        shutil.copytree(_balance_once / part, tmp_path / part)
    with Installation(tmp_path, PYTHONPATH=tmp_path / "packages") as installation:
        installation.packages = tmp_path / "packages"
        yield installation
