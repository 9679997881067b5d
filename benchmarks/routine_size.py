"""A million readings: their import, a stand's post, and the pages. Linux only.

python -m benchmarks.routine_size [sqlite] [postgresql] [--readings N]
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.scale import Figures, print_table, seconds
from tests.faults.session import Session
from tests.processes import Installation, Postgres, wait_until

NAMES, DAYS, REPEATS = [f"c{number}" for number in range(5)], 700, 21


def write_readings(path: Path, motors: int) -> None:
    """One motor type, a row for each reading, and a timestamp for each motor."""
    values, first = np.random.default_rng(1).normal(5, 0.1, (motors, len(NAMES))), date.today() - timedelta(DAYS)
    with path.open("w") as file:
        file.write("motor_type,serial,tested_on,station,characteristic,value\n")
        for number, row in enumerate(values):
            day, second = divmod(number * DAYS * 86_400 // motors, 86_400)
            start = f"M,S{number:07},{first + timedelta(day)} {second // 3600:02}:{second // 60 % 60:02},A"
            file.writelines(f"{start},{name},{value:.4f}\n" for name, value in zip(NAMES, row, strict=True))


def importing(site: Any) -> str:
    start = time.perf_counter()
    _, status, usage = os.wait4(site.start("import_data", "readings", "readings.csv").popen.pid, 0)
    assert status == 0, site.processes[-1].output
    return f"{time.perf_counter() - start:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s; {usage.ru_maxrss >> 10} MB"


def answering(server: int, request: Callable[[], object]) -> str:
    def cpu() -> float:
        return sum(map(int, Path(f"/proc/{server}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")

    request()
    before, times = cpu(), [seconds(request) for _ in range(REPEATS)]
    return f"{1000 * statistics.median(times):.0f} ms, {1000 * (cpu() - before) / REPEATS:.0f} ms"


def measure(database: str, readings: int) -> Figures:
    with ExitStack() as stack:
        folder, motors = Path(stack.enter_context(tempfile.TemporaryDirectory())), readings // len(NAMES)
        url = {"DATABASE_URL": stack.enter_context(Postgres()).new_database()} if database == "postgresql" else {}
        site = Installation(folder, **url)
        stack.callback(lambda: [process.kill() for process in site.processes])
        write_readings(folder / "readings.csv", motors)
        password = site.run("user", "admin", "--role", "admin").strip()
        site.serve("--no-worker")
        server = next(process for process in site.processes if "serve" in process.popen.args).popen.pid
        session, serials, today = Session(site.url, "admin", password), count(motors), str(date.today())
        site.api("motor-types/", {"motor_type": "M", "warranty_months": 24})
        for name in NAMES:
            site.api("characteristics/", {"motor_type": "M", "characteristic": name, "lower": 4.6, "upper": 5.4})
        yield "Import; peak memory", importing(site)
        yield "The same file again", importing(site)
        assert site.sql("SELECT count(*) FROM routine_reading") == [(motors * len(NAMES),)]

        def post() -> None:
            motor = {"motor_type": "M", "serial": f"S{next(serials)}", "tested_on": today, "value": 5}
            site.api("readings/", [motor | {"characteristic": name} for name in NAMES])

        site.worker()
        yield "A stand's post of 5 readings", answering(server, post)
        wait_until(lambda: not site.sql("SELECT 1 FROM analysis_analysisrun WHERE ended_at IS NULL"), seconds=300)
        assert site.sql("SELECT DISTINCT state FROM analysis_analysisrun WHERE standing = 'capability'") == [("done",)]
        pages = {
            "A characteristic's charts": "/characteristics/1/",
            "A type's yield chart": "/motor-types/1/routine-tests/",
            "A characteristic's list of readings": "/characteristics/1/readings/",
        }
        for title, path in pages.items():
            yield title, answering(server, lambda path=path: session.get(path))  # type: ignore[misc]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=["sqlite"])
    parser.add_argument("--readings", type=int, default=1_000_000)
    options = parser.parse_args()
    print("Times are by the clock, and then of CPU; for requests, the server's.")
    print_table(
        {
            f"{name}, {options.readings // len(NAMES):,}": dict(measure(name, options.readings))
            for name in options.databases
        }
    )


if __name__ == "__main__":
    main()
