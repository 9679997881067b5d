"""examples/motorqc-alert-webhook, installed with pip into a folder of its own, against a receiver on loopback."""

import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.faults.session import Session
from tests.plugin_apps.packages import FILL
from tests.plugin_apps.test_manual_app import SIGN_UP
from tests.processes import PATIENCE_SECONDS, ROOT, Installation, wait_until

pytestmark = pytest.mark.slow
RAISE = """
from qc_site.extend import Lot, named, raise_alert
for evidence in ("14 against 4.5.", "the same finding again"):
    raise_alert("test", {key!r}, "Партия L1", evidence, facts={{"Returns": 14}}, lot=named(Lot, "L1"))
"""
DELIVERIES = "SELECT error, delivered_at IS NOT NULL FROM motorqc_alert_webhook_delivery ORDER BY id"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.posts.append((self.path, self.headers, body))
        self.server.may_answer.wait(PATIENCE_SECONDS)
        self.send_response(self.server.status)
        self.send_header("Location", "/moved")
        self.end_headers()

    def do_GET(self):
        self.send_response(200)
        self.end_headers()


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.posts, server.status, server.may_answer = [], 200, threading.Event()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.may_answer.set()
        server.shutdown()


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    target = tmp_path_factory.mktemp("packages")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation", "--target", target]
    subprocess.run([*pip, ROOT / "examples" / "motorqc-alert-webhook"], check=True)
    return target


def test_an_alert_is_posted_once_it_is_accepted_and_nothing_waits_for_that(packages, receiver, tmp_path):
    with Installation(tmp_path, PYTHONPATH=packages, no_proxy="127.0.0.1").migrated() as site:
        site.run("makemigrations", "--check", "--dry-run")
        site.run("shell", "-v0", "-c", FILL + SIGN_UP + RAISE.format(key="while off"))
        assert site.sql(DELIVERIES) == []

        site.token = site.run("token", "tester", "--role", "admin").split()[-1]
        site.environment |= {
            "MOTORQC_WEBHOOK_URL": f"http://127.0.0.1:{receiver.server_port}/hooks/secret",
            "MOTORQC_WEBHOOK_TOKEN": "abc",
            "MOTORQC_SITE_URL": "https://qc.example",
        }
        site.run("shell", "-v0", "-c", RAISE.format(key="while on"))
        server = site.serve()
        wait_until(lambda: receiver.posts, "the first attempt")
        # The receiver holds its answer back, and a write and its analyses go through.
        site.api("shipments/", {"lot": "L1", "shipped_on": "2024-02-01", "quantity": 10})
        wait_until(lambda: site.sql("SELECT id FROM analysis_analysisrun WHERE ended_at IS NOT NULL"), "an analysis")
        receiver.status = 302
        receiver.may_answer.set()
        wait_until(lambda: site.sql(DELIVERIES) == [("it answered with status 302", 0)], "the failure")
        page = Session(site.url, "ann").get("/webhook/")
        assert "1 alert has not reached 127.0.0.1" in page
        assert "secret" not in page + server.output
        server.stop()

        receiver.status = 204
        receiver.posts.clear()
        site.worker()
        wait_until(lambda: site.sql(DELIVERIES) == [("", 1)], "the delivery")
    ((path, headers, body),) = receiver.posts
    assert (path, headers["Authorization"], headers["Content-Type"]) == (
        "/hooks/secret",
        "Bearer abc",
        "application/json",
    )
    assert body.pop("raised_at").endswith("+00:00")
    assert body == {
        "id": 2,
        "kind": "test",
        "title": "Партия L1",
        "evidence": "14 against 4.5.",
        "facts": {"Returns": 14},
        "motor_type": "M1",
        "lot": "L1",
        "wire_batch": None,
        "simulated": False,
        "url": "https://qc.example/alerts/2/",
    }


def test_a_faulty_address_is_reported_at_the_start(packages, tmp_path):
    with Installation(tmp_path, PYTHONPATH=packages, MOTORQC_WEBHOOK_URL="the ERP").migrated() as site:
        assert "alert-webhook was not loaded: MOTORQC_WEBHOOK_URL must begin with http" in site.run("help")
