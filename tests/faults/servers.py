"""The plant under either server, a plain HTTP client for it, and certificates for loopback."""

import http.client
import json
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

from tests.processes import PATIENCE_SECONDS, ROOT, Process, binary


def gunicorn(plant, *options, **environment):
    """Start it as the Compose file does, but as one process. Stop it with `stop()`, which ends its worker too."""
    command = [sys.executable, "-m", "gunicorn", "qc_site.wsgi", "--bind", "127.0.0.1:0", "--no-control-socket"]
    environment = {**plant.environment, "PYTHONPATH": f"{ROOT}:{ROOT / 'plugins'}", **environment}
    process = Process(
        [*command, "--preload", *options], plant.folder / "gunicorn.log", env=environment, cwd=plant.folder
    )
    plant.url = process.wait_for(r"Listening at: (\S+)")[1]
    return process


def connect(plant):
    return closing(http.client.HTTPConnection(urlsplit(plant.url).netloc, timeout=PATIENCE_SECONDS))


def send(plant, verb, path, body=None, **headers):
    """The response, with its `text`. A dictionary is sent as JSON, and an iterator in chunks."""
    headers = {"Authorization": f"Token {plant.token}", "Content-Type": "application/json", **headers}
    with connect(plant) as connection:
        connection.request(verb, path, json.dumps(body) if isinstance(body, dict) else body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
    return response


def certificate(folder):
    """A self-signed one for 127.0.0.1 alone, and its key."""
    files = folder / "certificate.pem", folder / "key.pem"
    command = [binary("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command, *names, "-out", files[0], "-keyout", files[1]], check=True, capture_output=True)
    return files
