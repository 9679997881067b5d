import re
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.faults.session import Session
from tests.processes import is_running, wait_until


def returns_file(plant, serials):
    failed_on = date.today() - timedelta(days=30)
    path = plant.folder / "returns.csv"
    path.write_text("rma,serial,failed_on\n" + "".join(f"I{serial},{serial},{failed_on}\n" for serial in serials))
    return path


def test_every_way_of_adding_returns_leads_to_a_fresh_fit(plant):
    server = plant.serve()
    plant.log_return()
    plant.wait_for_fit(9)

    before = len(plant.fits())
    plant.run("import_data", "returns", returns_file(plant, [f"S{number:03}" for number in range(71, 101)]))
    plant.wait_for_fit(39)
    assert len(plant.fits()) == before + 1

    with ThreadPoolExecutor(8) as clients:
        for posted in [clients.submit(plant.log_return) for _ in range(40)]:
            posted.result()
    plant.wait_for_fit(79)
    assert len(plant.fits()) < before + 30

    assert server.stop() == 0
    assert server.output.splitlines()[1:] == ["Stop it with Ctrl-C."]
    assert plant.sql("SELECT name FROM analysis_process") == []


def test_a_new_day_brings_a_new_fit(plant):
    plant.sql("UPDATE analysis_analysisrun SET as_of = '2021-01-01'")
    plant.serve()
    today = datetime.now(ZoneInfo("UTC")).date().isoformat()
    wait_until(lambda: len(plant.fits()) == 2, "today's fit")
    assert plant.fits()[-1][1] >= today


def test_work_completes_after_kill_9_and_a_restart(plant):
    server = plant.serve()
    job = plant.trouble("hang")
    [(child, _)] = job.begun()
    plant.log_return()
    server.kill()
    wait_until(lambda: not is_running(child), "the child to die with its parent")
    assert plant.fits()[-1][0] == 8
    if plant.redis:
        plant.redis.command("FLUSHALL")

    job.release()
    server = plant.serve()
    plant.wait_for_fit(9)
    assert job.ended() == ("done", 2, "")

    job = plant.trouble("wait")
    [(child, _)] = job.begun()
    assert server.stop(signal.SIGINT) == 0
    assert not is_running(child)
    assert plant.sql(f"SELECT state FROM analysis_analysisrun WHERE id = {job.id}") == [("waiting",)]


def test_a_plugin_that_raises_hangs_or_dies_fails_alone_and_can_be_retried(plant):
    plant.serve(MOTORQC_JOB_SECONDS="4")
    raising, hanging, dying = jobs = [plant.trouble(do) for do in ("raise", "hang", "die")]
    plant.log_return()
    assert raising.ended() == ("failed", 1, "the method trouble crashed with KeyError: 'oops'")
    assert hanging.ended()[:2] == ("failed", 1)
    assert "no answer within 4 s" in hanging.ended()[2]
    assert not is_running(hanging.attempts()[0][0])
    assert dying.ended()[2].startswith("given up after 3 attempts: the computing process ended with status 3")
    assert len(dying.attempts()) == 3
    plant.wait_for_fit(9)

    admin = Session(plant.url, "admin")
    assert "3 analyses have failed" in admin.get("/status/")
    for job in jobs:
        job.release()
    admin.post("/status/retry/")
    retried = "SELECT id FROM analysis_analysisrun WHERE rerun_of_id IS NOT NULL AND state = 'done'"
    wait_until(lambda: len(plant.sql(retried)) == 3, "the retries")
    assert "have failed" not in admin.get("/status/")


def test_a_server_killed_mid_import_leaves_no_row_and_the_next_one_finishes(plant):
    rows, server = 8000, plant.serve()
    plant.api("lots/", {"lot": "BIG", "motor_type": "M1", "produced_on": "2020-01-01", "quantity": rows})
    shipped_on = (date.today() - timedelta(days=300)).isoformat()
    serials = {"serial_from": "B0001", "serial_to": f"B{rows}"}
    plant.api("shipments/", {"lot": "BIG", "shipped_on": shipped_on, "quantity": rows, **serials})
    file = returns_file(plant, [f"B{number:04}" for number in range(1, rows + 1)])
    admin = Session(plant.url, "admin")
    admin.post("/import/returns/", file=file)
    upload = admin.path
    seen = wait_until(lambda: re.search(r'name="seen" value="([^"]+)"', admin.get(upload)), "the preview")[1]

    def uncommitted_rows():
        if plant.redis:
            return plant.sql("SELECT last_value FROM field_return_id_seq")[0][0] > 1000
        # SQLite keeps the rows in memory until the commit. No other write holds the lock for three looks in a row.
        with closing(sqlite3.connect(plant.folder / "data" / "motorqc.sqlite3", timeout=0)) as database:
            try:
                database.execute("BEGIN IMMEDIATE")
                locked.clear()
            except sqlite3.OperationalError:
                locked.append(True)
        return len(locked) >= 3

    locked = []
    admin.post(f"{upload}confirm/", seen=seen)
    wait_until(uncommitted_rows, "the import to be under way")
    server.kill()
    counts = "SELECT (SELECT COUNT(*) FROM field_return), (SELECT COUNT(*) FROM field_historicalreturn)"
    assert plant.sql(counts) == [(8, 8)]
    plant.serve()
    wait_until(lambda: plant.sql("SELECT state FROM imports_upload") == [("done",)], "the import to be taken up again")
    assert plant.sql(counts) == [(8 + rows, 8 + rows)]
