"""The wheel, and the Compose file's own commands as plain processes."""

import re
import subprocess
import sys
import urllib.request
import zipfile

import pytest
import yaml

from tests.processes import ROOT, Installation, Postgres, Process, Redis, free_port, wait_until

SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
PACKAGES = {"reliability_core": ROOT, "qc_site": ROOT, "qc_plugins": ROOT / "plugins"}
PROGRAMS = {"motorqc": ["-c", "from qc_site.cli import main; main()"], "gunicorn": ["-m", "gunicorn"], "python": []}


@pytest.fixture(scope="module")
def site_packages(tmp_path_factory):
    """The wheel, unpacked outside the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def start(installation, command, port=8000):
    program, *arguments = (word.replace("0.0.0.0", "127.0.0.1").replace(":8000", f":{port}") for word in command)
    log = installation.folder / f"command-{len(installation.processes)}.log"
    environment = {**installation.environment, "HOME": str(installation.folder)}
    process = Process([sys.executable, *PROGRAMS[program], *arguments], log, env=environment, cwd=installation.folder)
    installation.processes.append(process)
    return process


def test_the_wheel_holds_every_file_of_the_packages(site_packages):
    for package, parent in PACKAGES.items():
        files = [path for path in (parent / package).rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        assert [path for path in files if not (site_packages / path.relative_to(parent)).exists()] == []


@pytest.mark.slow
def test_the_demo_runs_from_the_wheel(site_packages, tmp_path):
    with Installation(tmp_path, PYTHONPATH=site_packages) as installed:
        url = start(installed, ["motorqc", "demo", "--port", "0"]).wait_for(r"(http://\S+)/\s")[1]
        get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        page = get(url).read().decode()
        assert "Sign in" in page
        assert {get(url + path).status for path in re.findall(r'"(/static/[^"]+)"', page)} == {200}


@pytest.mark.services
def test_the_compose_services_work_together(site_packages, tmp_path):
    def healthy(name):
        return start(site, SERVICES[name]["healthcheck"]["test"][1:], port).popen.wait() == 0

    port = free_port()
    with Postgres() as postgres, Redis() as redis:
        environment = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url, "PYTHONPATH": site_packages}
        with Installation(tmp_path, **environment) as site:
            assert not healthy("worker")
            running = {name: start(site, SERVICES[name]["command"], port) for name in ("web", "worker", "beat")}
            try:
                for name in running:
                    wait_until(lambda name=name: healthy(name), f"{name} to be healthy")
                site.url = f"http://127.0.0.1:{port}"
                run = site.api("runs/", {"method": "weibull", "rows": [{"time": time} for time in (1, 2, 3)]})
                wait_until(lambda: site.api(f"runs/{run['id']}/")["state"] == "done", "the run")
            finally:
                assert [process.stop() for process in running.values()] == [0, 0, 0]


def test_the_image_is_not_root_and_every_service_has_a_health_check():
    assert re.search(r"^USER [1-9]", (ROOT / "docker" / "Dockerfile").read_text(), re.MULTILINE)
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == []


def test_the_deployment_check_is_clean_with_production_settings(tmp_path):
    with Installation(tmp_path, MOTORQC_HTTPS=1, MOTORQC_ALLOWED_HOSTS="qc.example.com") as production:
        assert "no issues (2 silenced)" in production.run("check", "--deploy", "--fail-level", "WARNING")
