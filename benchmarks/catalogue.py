"""A simulated catalogue in a running installation: what `benchmarks.scale` measures."""

import csv
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from http import HTTPStatus
from random import Random
from typing import Any

import psutil
import yaml

from benchmarks.plant_files import write_exports
from tests.processes import ROOT, Process

LARGEST = "M70000"
_PATIENCE_SECONDS, _SPARE_MOTORS = 1200, 20_000


def until(condition: Callable[[], Any], pause: float) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)


class Catalogue:
    """Writes the exports into the folder of `site`, an `Installation`. Its largest type has worsened."""

    def __init__(self, site: Any, motors: int, types: int) -> None:
        self.site, self.peak_megabytes = site, 0.0
        self.turned_away: list[str] = []
        write_exports(site.folder, motors, types, worsened=3.5, prefix="M")
        with (site.folder / "claims.csv").open() as file:
            claimed = {row[2] for row in csv.reader(file)}
        with (site.folder / "deliveries.csv").open() as file:
            youngest = file.readlines()[-_SPARE_MOTORS:]
        # The type and serial of motors under warranty that have not come back.
        self._spare = [(row[3], row[5]) for row in csv.reader(youngest) if row[5] and row[5] not in claimed]
        Random(1).shuffle(self._spare)

    def one(self, query: str) -> Any:
        return self.site.sql(query)[0][0]

    def open_runs(self) -> int:
        return int(self.one("SELECT count(*) FROM analysis_analysisrun WHERE state IN ('waiting', 'running')"))

    def settle(self) -> None:
        until(lambda: not self.open_runs(), 0.5)

    def log_return(self, motor_type: str = "") -> str:
        """Through the API, of any type unless one is named. Return its RMA number."""
        at = next(at for at, (kind, _) in enumerate(self._spare) if kind == motor_type) if motor_type else -1
        serial = self._spare.pop(at)[1]
        while not self._stored({"rma": f"N{serial}", "serial": serial, "failed_on": str(date.today())}):
            self.turned_away.append(serial)
            time.sleep(1)
        return f"N{serial}"

    def _stored(self, claim: dict[str, str]) -> bool:
        try:
            return bool(self.site.api("returns/", claim))
        except AssertionError as failure:
            if failure.args[0][0] != HTTPStatus.SERVICE_UNAVAILABLE:
                raise
            return False

    @contextmanager
    def running(self, workers: int) -> Iterator[None]:
        """`serve` on SQLite, and on PostgreSQL what Compose starts. Each worker computes one run at a time."""
        site, before, done = self.site, len(self.site.processes), threading.Event()
        if "DATABASE_URL" in site.environment:
            self._gunicorn()
            for _ in range(workers):
                site.worker(MOTORQC_JOB_SLOTS="1")
            site.beat()
        else:
            site.serve(MOTORQC_JOB_SLOTS=str(workers))
        started = site.processes[before:]
        threading.Thread(target=self._watch_memory, args=(started, done)).start()
        try:
            yield
        finally:
            done.set()
            for process in started:
                process.stop(signal.SIGTERM)

    def _gunicorn(self) -> None:
        command = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]["web"]["command"]
        command[command.index("--bind") + 1] = "127.0.0.1:0"
        site = self.site
        environment = {**site.environment, "HOME": str(site.folder)}
        server = Process([sys.executable, "-m", *command], site.folder / "gunicorn.log", env=environment, cwd=ROOT)
        site.processes.append(server)
        site.url = server.wait_for(r"Listening at: (http://\S+)")[1]

    def _watch_memory(self, started: list[Any], done: threading.Event) -> None:
        while not done.wait(1):
            with suppress(psutil.Error):
                parents = [psutil.Process(process.popen.pid) for process in started]
                everyone = [one for parent in parents for one in (parent, *parent.children(recursive=True))]
                megabytes = sum(one.memory_full_info().pss for one in everyone) / 2**20
                self.peak_megabytes = max(self.peak_megabytes, megabytes)
