"""The whole site at 100,000 and 1,000,000 motors, with real processes on loopback. Linux only.

python -m benchmarks.scale [sqlite] [postgresql] [--motors N ...]
"""

import argparse
import re
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import date
from pathlib import Path
from typing import Any

from benchmarks.plant_files import write_plant
from tests.faults.session import Session
from tests.processes import Installation, Postgres, Redis, wait_until

CLIENTS, ROUNDS = 50, 10
PAGES = ["/", "/lots/", "/lots/50/", "/shipments/", "/returns/", "/returns/?q=S77", "/returns/9/", "/search/?q=S777"]
PAGES += ["/runs/", "/api/v1/returns/", "/api/v1/runs/"]
OPEN_RUNS = "SELECT count(*) FROM analysis_analysisrun WHERE state IN ('waiting', 'running')"
Figures = Iterator[tuple[str, str]]


def seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def megabytes(pid: int) -> float:
    """Proportional set size of a process and its descendants."""
    total = 0.0
    with suppress(OSError, IndexError):
        total += int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) / 1024
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(megabytes(int(child)) for child in children.read_text().split())
    return total


def settle(site: Any) -> None:
    wait_until(lambda: site.sql(OPEN_RUNS) == [(0,)], "the queue to empty", 600)


def pages(site: Any, password: str) -> Figures:
    session = Session(site.url, "admin", password)
    tabs = re.findall(r'href="([^"]+)"', session.get("/motor-types/1/").split('class="tabs"')[1].split("</nav>")[0])

    def usual(page: str) -> float:
        return statistics.median(seconds(lambda: session.get(page)) for _ in range(5))

    times = {page: usual(page) for page in PAGES + tabs}
    slowest = max(times, key=lambda page: times[page])
    yield "Pages, median", f"{1000 * statistics.median(times.values()):.0f} ms"
    yield "… slowest", f"{1000 * times[slowest]:.0f} ms, `{slowest}`"
    for title, view in (("Nevada chart", "nevada"), ("Failures per thousand", "per-thousand")):
        yield title, f"{1000 * usual(f'/motor-types/1/reports/?view={view}'):.0f} ms"


def log_return(site: Any, serial: str) -> None:
    site.api("returns/", {"rma": f"N{serial}", "serial": serial, "failed_on": str(date.today())})


def freshness(site: Any, serials: list[str]) -> Figures:
    latest = "SELECT max(id) FROM analysis_analysisrun WHERE standing = 'field-fit' AND state = 'done'"
    fit, everything = [], []
    for _ in range(5):
        before, start = site.sql(latest), time.perf_counter()
        log_return(site, serials.pop())
        wait_until(lambda: site.sql(latest) != before)  # noqa: B023
        fit.append(time.perf_counter() - start)
        settle(site)
        everything.append(time.perf_counter() - start)
    yield "A new return is in the fit after", f"{statistics.median(fit):.2f} s"
    yield "… and in every other analysis after", f"{statistics.median(everything):.1f} s"


def crowd(site: Any, serials: list[str]) -> Figures:
    def client(_: int) -> None:
        for _ in range(ROUNDS):
            log_return(site, serial := serials.pop())
            assert site.api(f"returns/?rma=N{serial}")["count"] == 1

    before = site.api("returns/")["count"]
    with ThreadPoolExecutor(CLIENTS) as pool:
        took = seconds(lambda: list(pool.map(client, range(CLIENTS))))  # any error ends the benchmark
    assert site.api("returns/")["count"] == before + CLIENTS * ROUNDS
    yield (
        f"{CLIENTS} clients writing and reading, no error or lost write",
        f"{2 * CLIENTS * ROUNDS / took:.0f} requests/s",
    )


def measure(database: str, motors: int) -> Figures:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        environment = {}
        if database == "postgresql":
            environment["DATABASE_URL"] = stack.enter_context(Postgres()).new_database()
            environment["REDIS_URL"] = stack.enter_context(Redis()).url
        site = Installation(folder, **environment)
        stack.callback(lambda: [process.kill() for process in site.processes])
        serials = write_plant(folder, motors)
        for kind in ("motor-types", "lots", "shipments", "returns"):
            site.run("import_data", kind, f"{kind}.csv")
        password, server = site.run("user", "admin", "--role", "admin").strip(), site.serve()
        peak, done = [0.0], threading.Event()
        stack.callback(done.set)

        def watch() -> None:
            while not done.wait(0.25):
                peak.append(megabytes(server.popen.pid))

        threading.Thread(target=watch).start()
        settle(site)
        yield from pages(site, password)
        yield from freshness(site, serials)
        yield from crowd(site, serials)
        settle(site)
        assert site.sql("SELECT error FROM analysis_analysisrun WHERE state = 'failed' AND NOT refused") == []
        yield "Server and workers together, peak memory", f"{max(peak):.0f} MB"


def print_table(columns: dict[str, dict[str, str]]) -> None:
    print(f"| Motors | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for row in next(iter(columns.values())):
        print(f"| {row} | {' | '.join(figures[row] for figures in columns.values())} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=["sqlite", "postgresql"])
    parser.add_argument("--motors", type=int, nargs="+", default=[100_000, 1_000_000])
    options = parser.parse_args()
    columns = {f"{name}, {size:,}": dict(measure(name, size)) for name in options.databases for size in options.motors}
    print_table(columns)


if __name__ == "__main__":
    main()
