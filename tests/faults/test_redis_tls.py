"""`rediss://` against a Redis with a certificate of its own making."""

import pytest
from kombu import Connection
from kombu.exceptions import OperationalError

from qc_plugins import Refusal
from qc_site.celery import _tls
from tests.faults.servers import certificate
from tests.processes import Installation, Process, binary, free_port

pytestmark = pytest.mark.services


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("redis"), free_port()
    authority, key = certificate(folder)
    tls = ["--tls-port", str(port), "--tls-cert-file", authority, "--tls-key-file", key, "--tls-auth-clients", "no"]
    command = [binary("redis-server"), "--bind", "127.0.0.1", "--port", "0", "--save", "", *tls]
    process = Process(command, folder / "log", cwd=folder)
    try:
        process.wait_for("(?i)ready to accept connections")
        yield port, authority
    finally:
        process.kill()


def reach(url):
    with Connection(url, ssl=_tls(url)) as connection:
        return connection.ensure_connection(max_retries=0).default_channel.client.ping()


def test_a_private_authority_is_named_in_the_url_and_the_host_name_is_checked(redis):
    port, authority = redis
    assert reach(f"rediss://127.0.0.1:{port}/0?ssl_ca_certs={authority}")
    with pytest.raises(OperationalError, match="Hostname mismatch"):
        reach(f"rediss://localhost:{port}/0?ssl_ca_certs={authority}")
    with pytest.raises(Refusal, match="no such file"):
        reach(f"rediss://127.0.0.1:{port}/0?ssl_ca_certs={authority}.gone")


@pytest.mark.slow
def test_the_product_refuses_a_certificate_that_nobody_vouches_for(redis, tmp_path):
    with Installation(tmp_path, REDIS_URL=f"rediss://127.0.0.1:{redis[0]}/0").migrated() as site:
        fault = site.run("shell", "-v0", "-c", "from qc_site.analysis.health import broker_fault as f; print(f())")
    assert "CERTIFICATE_VERIFY_FAILED" in fault
