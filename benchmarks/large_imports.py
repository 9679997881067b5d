"""A plant's two exports, imported by command while someone browses and saves. Linux only.

python -m benchmarks.large_imports [sqlite] [postgresql] [--motors N ...] [--types N] [--scattered] [--claimed SHARE]
"""

import argparse
import os
import statistics
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

from benchmarks.plant_files import CLAIMS, DELIVERIES, write_exports
from benchmarks.scale import Figures, print_table, seconds
from tests.faults.session import Session
from tests.processes import Installation, Postgres

PAUSE_SECONDS = 0.5
_numbers = count()


def importing(site: Any, session: Session, title: str, arguments: tuple[str, ...], motor_type: str) -> Figures:
    """Meanwhile one client logs returns of `motor_type`, and another opens a list."""
    done = threading.Event()

    def repeat(action: Any) -> list[float]:
        times = [seconds(action)]
        while not done.wait(PAUSE_SECONDS):
            times.append(seconds(action))
        return times

    def save() -> None:
        site.api("returns/", {"rma": f"DESK{next(_numbers)}", "motor_type": motor_type, "failed_on": str(date.today())})

    with ThreadPoolExecutor(2) as pool:
        saves, visits = pool.submit(repeat, save), pool.submit(repeat, lambda: session.get("/returns/"))
        start = time.perf_counter()
        _, status, usage = os.wait4(site.start("import_data", *arguments).popen.pid, 0)
        took = time.perf_counter() - start
        done.set()
    assert status == 0, site.processes[-1].output
    yield f"{title}: by the clock, CPU", f"{took:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s"
    yield f"{title}: peak memory", f"{usage.ru_maxrss / 1024:.0f} MB"
    yield f"{title}: longest save", f"{max(saves.result()):.1f} s"
    yield f"{title}: a page, median", f"{1000 * statistics.median(visits.result()):.0f} ms"


def measure(database: str, motors: int, options: argparse.Namespace) -> Figures:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = {"DATABASE_URL": stack.enter_context(Postgres()).new_database()} if database == "postgresql" else {}
        site = Installation(folder, **url)
        stack.callback(lambda: [process.kill() for process in site.processes])
        # In a process of its own, since a child's peak memory starts at its parent's.
        with ProcessPoolExecutor(1) as pool:
            plant = {"scattered": options.scattered, "claimed": options.claimed}
            truth = pool.submit(write_exports, folder, motors, options.types, **plant).result()
        yield "Rows of deliveries, and of claims", f"{truth['rows']:,}; {truth['claims']:,}"
        password = site.run("user", "admin", "--role", "admin").strip()
        site.serve("--no-worker")
        session = Session(site.url, "admin", password)
        site.api("motor-types/", {"motor_type": "DESK", "warranty_months": 24})
        site.api("shipments/", {"motor_type": "DESK", "shipped_on": str(date.today()), "quantity": 10_000})
        yield from importing(site, session, "Deliveries", DELIVERIES, "DESK")
        yield from importing(site, session, "Claims", CLAIMS, f"{70000:012}")
        yield from importing(site, session, "Deliveries again", DELIVERIES, "DESK")
        assert site.sql("SELECT sum(quantity) FROM field_shipment") == [(motors + 10_000,)]
        stored = site.sql("SELECT count(*) FROM field_return WHERE code LIKE 'Q%'")
        assert stored == [(truth["claims"] - truth["faulty"],)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=["sqlite"])
    parser.add_argument("--motors", type=int, nargs="+", default=[100_000, 1_000_000, 2_000_000])
    parser.add_argument("--types", type=int, default=300)
    parser.add_argument("--scattered", action="store_true", help="serials that are not consecutive")
    parser.add_argument("--claimed", type=float, default=0.02, help="the share of motors with a claim")
    options = parser.parse_args()
    cases = [(name, size) for name in options.databases for size in options.motors]
    print_table({f"{name}, {size:,}": dict(measure(name, size, options)) for name, size in cases})


if __name__ == "__main__":
    main()
