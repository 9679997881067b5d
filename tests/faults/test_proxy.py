"""Behind nginx, with TLS on a port of its own and under a sub-path."""

import re
import socket
from contextlib import suppress

import pytest
import requests

from tests import PASSWORD
from tests.faults.conftest import copy_of
from tests.faults.servers import certificate
from tests.processes import Process, binary, free_port, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.services]
# `$host` has no port. Some proxies put the client's port into X-Forwarded-For.
NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
  access_log off;
  client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
  proxy_set_header Host $host;
  proxy_set_header X-Forwarded-Proto $scheme;
  proxy_set_header X-Forwarded-For $remote_addr:$remote_port;
  server {{
    listen 127.0.0.1:{port} ssl;
    ssl_certificate certificate.pem; ssl_certificate_key key.pem;
    location /plant/qc/ {{ proxy_pass {site}; }}
  }}
}}
"""


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@pytest.fixture(scope="module")
def proxied(seeded_sqlite, tmp_path_factory):
    program, folder, port = binary("nginx"), tmp_path_factory.mktemp("proxy"), free_port()
    origin = f"https://127.0.0.1:{port}"
    settings = {"MOTORQC_SITE_URL": f"{origin}/plant/qc/", "MOTORQC_TRUSTED_ORIGINS": "https://qc.example:444"}
    with copy_of(seeded_sqlite, folder, MOTORQC_HTTPS=1, **settings) as plant:
        plant.serve("--no-worker")
        plant.origin, plant.authority = origin, str(certificate(folder)[0])
        (folder / "nginx.conf").write_text(NGINX.format(port=port, site=plant.url))
        nginx = Process([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"], folder / "nginx.log")
        try:
            wait_until(lambda: listens(port), "nginx", 30)
            yield plant
        finally:
            nginx.stop()


def sign_in(plant, username, password, origin=None):
    client = requests.Session()
    client.trust_env, client.verify = False, plant.authority
    page = client.get(f"{plant.origin}/plant/qc/lots/")
    form = {"username": username, "password": password, "csrfmiddlewaretoken": client.cookies["motorqc_csrf"]}
    return client, client.post(page.url, form, headers={"Origin": origin or plant.origin})


def test_sign_in_links_and_static_files_keep_the_port_and_the_path(proxied):
    client, page = sign_in(proxied, "admin", PASSWORD)
    base = f"{proxied.origin}/plant/qc"
    assert (page.status_code, page.url) == (200, f"{base}/lots/")
    assert page.headers["Strict-Transport-Security"] == "max-age=3600"
    text = "".join(client.get(base + path).text for path in ("/", "/lots/1/", "/motor-types/1/", "/api/docs/"))
    addresses = set(re.findall(r'(?:href|src|action|hx-get|data-login)="(/[^"]*)"', text))
    assert [address for address in addresses if not address.startswith("/plant/qc/")] == []
    assert {client.get(proxied.origin + one).status_code for one in addresses if "/static/" in one} == {200}
    assert "aria-current" not in client.get(f"{base}/account/").text
    assert client.get(f"{base}/lots").url == f"{base}/lots/"
    assert client.get(f"{base}/search/", params={"q": "HTTP://OLD/RETURNS/1/"}).url == f"{base}/returns/1/"
    assert client.get(f"{base}/api/v1/returns/?page_size=1").json()["next"].startswith(f"{base}/api/v1/returns/")


def test_a_proxy_may_take_the_path_off_and_a_health_check_needs_neither_it_nor_tls(proxied):
    client = requests.Session()
    client.trust_env = False
    for path in ("/healthz", "/plant/qc/healthz"):
        assert "status" in client.get(proxied.url + path, allow_redirects=False).json()
    stripped = client.get(f"{proxied.url}/lots/", headers={"X-Forwarded-Proto": "https"}, allow_redirects=False)
    assert stripped.headers["Location"] == "/plant/qc/login/?next=/plant/qc/lots/"
    plain = client.get(f"{proxied.url}/plant/qc/lots/", allow_redirects=False)
    assert plain.headers["Location"] == f"{proxied.origin}/plant/qc/lots/"


def test_only_named_origins_are_trusted(proxied):
    assert sign_in(proxied, "admin", PASSWORD, "https://qc.example:444")[1].status_code == 200
    refused = sign_in(proxied, "admin", PASSWORD, "https://qc.example:445")[1]
    assert (refused.status_code, "MOTORQC_SITE_URL" in refused.text) == (403, True)
