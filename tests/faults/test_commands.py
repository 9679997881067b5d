import http.client
import socket
from contextlib import closing

from qc_site.sheets.limits import FILE_BYTES
from tests.processes import Installation


def test_serve_makes_its_database_and_refuses_an_oversized_request(tmp_path):
    with Installation(tmp_path, MOTORQC_JOB_SLOTS=1) as site:
        site.serve()
        assert site.sql("SELECT COUNT(*) FROM analysis_analysisrun") == [(0,)]
        with closing(http.client.HTTPConnection(site.url.removeprefix("http://"), timeout=60)) as client:
            client.request("POST", "/login/", headers={"Content-Length": str(2 * FILE_BYTES)})
            assert client.getresponse().status == 413


def test_refusals_are_one_plain_line(tmp_path):
    with Installation(tmp_path).migrated() as site, socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        [line] = site.run("serve", "--port", port, status=1).splitlines()
        assert line.startswith(f"port {port} is taken")
        [line] = site.run("worker", status=1, REDIS_URL="127.0.0.1").splitlines()
        assert line.startswith("REDIS_URL must begin with redis://")


def test_without_redis_a_lone_worker_sweeps_and_beat_says_it_is_not_needed(embedded):
    assert embedded.run("beat", status=1).startswith("beat needs REDIS_URL")
    embedded.serve("--no-worker")
    embedded.worker()
    embedded.log_return()
    embedded.wait_for_fit(9)
