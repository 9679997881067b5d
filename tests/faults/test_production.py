import time

import pytest

from tests.faults.session import Session
from tests.processes import wait_until

pytestmark = pytest.mark.services


def test_two_workers_end_each_job_once_though_one_freezes_or_is_killed(production):
    plant = production
    plant.serve("--no-worker")
    jobs = [plant.trouble("nothing") for _ in range(12)]
    admin = Session(plant.url, "admin")
    assert "12 analyses are waiting, and no worker is running" in admin.get("/")
    workers = {worker.popen.pid: worker for worker in (plant.worker(), plant.worker())}
    beat = plant.beat()
    assert [(job.ended(), len(job.attempts())) for job in jobs] == [(("done", 1, ""), 1)] * 12
    assert "All is well" in admin.get("/status/")

    job = plant.trouble("wait")
    [(_, first)] = job.begun()
    time.sleep(3)  # longer than the lease, which a living worker renews
    assert len(job.attempts()) == 1
    workers[first].freeze()
    job.begun(2)
    job.release()
    assert job.ended() == ("done", 2, "")
    row = f"SELECT * FROM analysis_analysisrun WHERE id = {job.id}"
    stored = plant.sql(row)
    workers[first].thaw()

    pair = [plant.trouble("wait") for _ in range(2)]
    assert {each.begun()[0][1] for each in pair} == set(workers)
    assert plant.sql(row) == stored
    workers.pop(first).kill()
    for each in pair:
        each.release()
    assert sorted(each.ended() for each in pair) == [("done", 1, ""), ("done", 2, "")]
    assert [process.stop() for process in (*workers.values(), beat)] == [0, 0]


def test_returns_are_taken_while_redis_is_away_and_fitted_when_it_is_back(production):
    plant, redis = production, production.redis
    redis.process.kill()
    server = plant.serve()
    admin = Session(plant.url, "admin")
    plant.log_return()
    assert "Redis does not answer" in admin.get("/status/")
    assert plant.fits()[-1][0] == 8
    redis.start()
    plant.wait_for_fit(9)

    redis.process.freeze()
    plant.log_return()
    assert "Redis does not answer" in admin.get("/status/")
    redis.process.thaw()
    plant.wait_for_fit(10)

    redis.command("FLUSHALL")
    plant.log_return()
    plant.wait_for_fit(11)

    redis.process.kill()
    plant.log_return()
    redis.start()
    plant.wait_for_fit(12)

    redis.process.freeze()
    plant.log_return()
    assert server.stop() == 0


def test_a_message_alone_starts_the_work(production):
    plant = production
    plant.serve("--no-worker")
    plant.worker()
    for failures in (9, 10):
        plant.log_return()
        plant.wait_for_fit(failures)
    assert plant.sql("SELECT sweeps FROM analysis_process") == [(False,)]


def test_work_goes_on_after_the_database_crashed(production, postgres):
    plant = production
    server = plant.serve()
    job = plant.trouble("wait")
    job.begun()
    plant.log_return()
    postgres.stop()
    try:
        job.release()
        wait_until(lambda: "The database does not answer" in server.output, "the result to be lost")
    finally:
        postgres.start()
    assert job.ended() == ("done", 2, "")
    plant.log_return()
    plant.wait_for_fit(10)
