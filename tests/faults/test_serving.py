"""The embedded server on SQLite, and gunicorn on PostgreSQL: bodies, the write lock and a full disk."""

import json
import resource
import socket
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psycopg
import pytest
from django.test.client import BOUNDARY, MULTIPART_CONTENT

from qc_site.core.database import _WRITE_LOCK
from tests.faults.conftest import copy_of
from tests.faults.servers import connect, gunicorn, send
from tests.faults.session import Session
from tests.processes import wait_until

pytestmark = pytest.mark.slow
LOT, WAIT_SECONDS = "/api/v1/lots/1/", 6


@pytest.fixture(scope="module", params=["waitress", pytest.param("gunicorn", marks=pytest.mark.services)])
def site(request, tmp_path_factory):
    folder, limit = tmp_path_factory.mktemp("site"), {"MOTORQC_WRITE_WAIT_SECONDS": WAIT_SECONDS}
    if request.param == "waitress":
        with copy_of(request.getfixturevalue("seeded_sqlite"), folder, **limit) as plant:
            plant.server, plant.may_wait = plant.serve("--no-worker"), 8
            yield plant
        return
    seeded = request.getfixturevalue("seeded_postgres")
    database = request.getfixturevalue("postgres").new_database(copy_of=seeded.environment["DATABASE_URL"])
    with copy_of(seeded, folder, DATABASE_URL=database, **limit) as plant:
        plant.server, plant.may_wait = gunicorn(plant, "--threads", "8"), 4
        yield plant
        plant.server.stop()


def take_the_lock(site):
    return f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})" if "DATABASE_URL" in site.environment else "BEGIN IMMEDIATE"


@contextmanager
def write_lock(site):
    url, file = site.environment.get("DATABASE_URL"), site.folder / "data" / "motorqc.sqlite3"
    with closing(psycopg.connect(url) if url else sqlite3.connect(file, timeout=60)) as connection:
        connection.execute(take_the_lock(site))
        yield connection


def pieces(content, size=7):
    return (content[start : start + size] for start in range(0, len(content), size))


def attach(site, content, *, chunked):
    case = site.api("cases/", {"title": "Noise"})["id"]
    head = f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="files"; filename="log.txt"\r\n\r\n'
    body = head.encode() + content + f"\r\n--{BOUNDARY}--\r\n".encode()
    path, kind = f"/api/v1/cases/{case}/attachments/", {"Content-Type": MULTIPART_CONTENT}
    return send(site, "POST", path, pieces(body, 50_000) if chunked else body, **kind)


def test_a_chunked_body_is_read_whole(site):
    assert send(site, "PATCH", LOT, pieces('{"wire_batch": "Größe 7"}'.encode())).status == 200
    assert site.api("lots/1/")["wire_batch"] == "Größe 7"
    content = b"0123456789" * 1_200_000
    (stored,) = json.loads(attach(site, content, chunked=True).text)
    assert send(site, "GET", f"/api/v1/case-attachments/{stored['id']}/").text.encode() == content


def test_a_body_that_is_too_large_or_cut_short_stores_nothing(site):
    before = site.api("lots/1/")
    body = b'{"wire_batch": "lost"}'
    assert send(site, "PATCH", LOT, pieces(body.ljust(10 * 2**20 + 1), 2**16)).status == 413
    for header, rest in [
        (("Transfer-Encoding", "chunked"), b"16\r\n" + body + b"\r\n"),
        (("Content-Length", "99"), body),
    ]:
        with connect(site) as connection:
            connection.putrequest("PATCH", LOT)
            for pair in [header, ("Authorization", f"Token {site.token}"), ("Content-Type", "application/json")]:
                connection.putheader(*pair)
            connection.endheaders(rest)
            connection.sock.shutdown(socket.SHUT_WR)
            assert connection.sock.recv(12) in (b"", b"HTTP/1.1 400")
    assert site.api("lots/1/") == before


def test_reads_go_on_while_writers_wait(site):
    pages = Session(site.url, "admin")
    site.sql("UPDATE accounts_token SET last_used_at = NULL")
    with ThreadPoolExecutor(20) as pool:
        with write_lock(site):
            writes = [pool.submit(send, site, "POST", "/api/v1/batches/", {"batch": f"W{n}"}) for n in range(20)]
            wait_until(lambda: sum(not write.done() for write in writes) <= site.may_wait, "the rest to be turned away")
            assert send(site, "GET", "/healthz").status in (200, 503)
            assert site.api("batches/")["count"] == 0
            assert "L1" in pages.get("/lots/")
            assert not all(write.done() for write in writes)
        answers = [write.result() for write in writes]
    assert {(one.status, one.headers["Retry-After"]) for one in answers} == {(201, None), (503, "5")}
    assert site.api("batches/")["count"] == sum(one.status == 201 for one in answers)
    assert site.sql("SELECT count(last_used_at) FROM accounts_token") == [(1,)]


def test_writers_that_take_turns_are_not_turned_away(site):
    """Nor while another process has the turns. SQLite keeps no queue, so on a busy machine one may reach its limit."""

    def write(number):
        start = time.monotonic()
        status = send(site, "POST", "/api/v1/batches/", {"batch": f"T{number}"}).status
        return "at the limit" if status == 503 and time.monotonic() >= start + WAIT_SECONDS else status

    with ThreadPoolExecutor(20) as pool:
        with write_lock(site) as other:
            answers = pool.map(write, range(40))
            for turn in range(8):
                other.execute(f"UPDATE accounts_user SET full_name = 'turn {turn}'")
                time.sleep(0.25)
                other.commit()
                other.execute(take_the_lock(site))
        assert set(answers) - {"at the limit"} == {201}


def test_a_wait_has_its_limit(site):
    with write_lock(site):
        answer = send(site, "PATCH", LOT, {"wire_batch": "late"})
    assert (answer.status, "busy" in answer.text) == (503, True)
    assert site.api("lots/1/")["wire_batch"] != "late"


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
@pytest.mark.parametrize("chunked", [False, True])
def test_an_upload_without_room_says_so(site, chunked):
    pid = site.server.popen.pid
    if site.environment.get("DATABASE_URL"):
        pid = int(site.server.wait_for(r"worker with pid: (\d+)")[1])
    usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (8 * 2**20, usual[1]))
    try:
        answer = attach(site, bytes(8 * 2**20 + 20_000), chunked=chunked)
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
    assert (answer.status, "disk is full" in answer.text) == (507, True)
