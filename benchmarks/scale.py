"""A whole catalogue of 300 types and 1,000,000 motors, with real processes on loopback. Linux only.

python -m benchmarks.scale [sqlite] [postgresql] [--motors N ...] [--types N]
"""

import argparse
import re
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.catalogue import LARGEST, Catalogue, until
from benchmarks.plant_files import CLAIMS, DELIVERIES
from tests.faults.session import Session
from tests.processes import Installation, Postgres, Redis

CLIENTS, CROWD_SECONDS, VISITS, NEW_RETURNS = 50, 12, 5, 5
# A working day's pages, each with its share in a hundred visits. The records are drawn at random.
MIX = {
    "/returns/{claim}/": 20,
    "/": 15,
    "/returns/": 10,
    "/returns/queue/": 10,
    "/search/?q={serial}": 10,
    "/motor-types/{kind}/": 10,
    "/returns/log/": 5,
    "/shipments/": 5,
    "/alerts/": 5,
    "/motor-types/{kind}/forecast/": 4,
    "/motor-types/{kind}/reports/?view=per-thousand": 3,
    "/customers/{customer}/": 3,
}
NAMED = {
    "The dashboard": "/",
    "The monthly report": "/reports/monthly/?month={month}",
    "Failures per thousand": "/motor-types/{kind}/reports/?view=per-thousand",
    "The Nevada chart": "/motor-types/{kind}/reports/?view=nevada",
    "An alert's comparison of later motors": "/alerts/{alert}/afterwards/",
}
OTHERS = [
    *("/alerts/{alert}/", "/motor-types/", "/returns/unmatched/", "/returns/?sort=mode&page=100", "/runs/"),
    *("/search/?q=Simulated", "/search/?q=nothing", "/reports/", "/reports/monthly/?month={month}&motor_type={kind}"),
    *("/warranty/", "/warranty/statements/", "/status/", "/api/v1/returns/", "/api/v1/shipments/", "/api/v1/runs/"),
]
Figures = Iterator[tuple[str, str]]


def seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def into_the_fit(plant: Catalogue, when: str, pause: Callable[[], Any]) -> Figures:
    """From sending a return of the largest type until a fit that holds it has ended."""
    kind = plant.one(f"SELECT id FROM catalog_motortype WHERE code = '{LARGEST}'")
    newest = f"SELECT max(id) FROM analysis_analysisrun WHERE standing = 'field-fit' AND subject_id = {kind}"

    def fit() -> None:
        plant.log_return(LARGEST)
        queued = plant.one(newest)
        until(lambda: plant.one(f"{newest} AND state = 'done' AND id >= {queued}"), 0.05)

    times = []
    for _ in range(NEW_RETURNS):
        times.append(seconds(fit))
        pause()
    yield f"A new return is in its type's fit, {when}", f"{statistics.median(times):.1f} s, at most {max(times):.1f} s"


def refresh(plant: Catalogue) -> float:
    """The seconds until the runs that `outdate` causes have ended."""
    until(plant.open_runs, 0.1)
    return seconds(plant.settle)


def outdate(plant: Catalogue) -> None:
    """As if every method had a new version, so that no result can be kept."""
    plant.site.sql("UPDATE analysis_analysisrun SET method_version = '0'")


def pages(plant: Catalogue, session: Session) -> Figures:
    kind = plant.one(f"SELECT id FROM catalog_motortype WHERE code = '{LARGEST}'")
    plant.site.sql(f"UPDATE alerts_alert SET corrected_on = '{date.today() - timedelta(120)}'")
    alerts = plant.site.sql(f"SELECT id FROM alerts_alert WHERE motor_type_id = {kind} ORDER BY id")
    # In a small plant, the worsened type may raise none.
    alert = next((pk for (pk,) in alerts if session.get(f"/alerts/{pk}/afterwards/").strip()), None)
    buyer = "SELECT customer_key FROM field_shipment GROUP BY 1 ORDER BY count(*) DESC LIMIT 1"
    claim, serial = plant.site.sql(f"SELECT id, serial FROM field_return WHERE motor_type_id = {kind} ORDER BY id")[-1]
    largest = {"kind": kind, "alert": alert, "claim": claim, "serial": serial}
    largest["customer"] = plant.one(f"SELECT id FROM field_customer WHERE key = ({buyer})")
    largest["month"] = f"{date.today().replace(day=1) - timedelta(1):%Y-%m}"
    tabs = session.get(f"/motor-types/{kind}/").split('class="tabs"')[1].split("</nav>")[0]
    paths = {page.format(**largest) for page in (*MIX, *NAMED.values(), *OTHERS, *re.findall(r'href="([^"]+)"', tabs))}

    def usual(path: str) -> float:
        return 1000 * statistics.median(seconds(lambda: visit(session, path)) for _ in range(VISITS))

    times = {path: usual(path) for path in sorted(paths) if alert or "/alerts/None/" not in path}
    slowest = max(times, key=lambda path: times[path])
    yield "Pages, median", f"{statistics.median(times.values()):.0f} ms"
    yield "The slowest page", f"{times[slowest]:.0f} ms, `{slowest}`"
    for title, page in NAMED.items():
        yield title, f"{times[path]:.0f} ms" if (path := page.format(**largest)) in times else "no alert was raised"


def visit(session: Session, path: str) -> None:
    with session.opener.open(session.url + path) as response:
        assert "/login/" not in response.url
        response.read()


def crowd(action: Callable[[Random], None]) -> tuple[int, float]:
    """How often the clients did it, without a pause, and in how many seconds. An error ends the benchmark."""
    start = time.perf_counter()

    def client(number: int) -> int:
        random, done = Random(number), 0
        while time.perf_counter() - start < CROWD_SECONDS:
            action(random)
            done += 1
        return done

    with ThreadPoolExecutor(CLIENTS) as pool:
        return sum(pool.map(client, range(CLIENTS))), time.perf_counter() - start


def throughput(plant: Catalogue, session: Session) -> Figures:
    site = plant.site
    claims = site.sql("SELECT id, serial, motor_type_id FROM field_return WHERE serial <> '' ORDER BY id")
    customers = site.sql("SELECT id FROM field_customer ORDER BY id")

    def browse(random: Random) -> None:
        (page,), (claim, serial, kind) = random.choices(list(MIX), list(MIX.values())), random.choice(claims)
        visit(session, page.format(claim=claim, serial=serial, kind=kind, customer=random.choice(customers)[0]))

    def write_and_read(_: Random) -> None:
        assert site.api(f"returns/?rma={plant.log_return()}")["count"] == 1

    visits, took = crowd(browse)
    yield f"{CLIENTS} clients opening pages", f"{visits / took:.0f} requests/s"
    before = site.api("returns/")["count"]
    logged, took = crowd(write_and_read)
    assert site.api("returns/")["count"] == before + logged
    yield f"{CLIENTS} clients logging returns and reading them back", f"{2 * logged / took:.0f} requests/s"
    yield "… writes that were told to try again", f"{len(plant.turned_away)} of {logged}"


def measure(database: str, motors: int, types: int) -> Figures:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        environment = {}
        if database == "postgresql":
            environment["DATABASE_URL"] = stack.enter_context(Postgres()).new_database()
            environment["REDIS_URL"] = stack.enter_context(Redis()).url
        site = Installation(folder, **environment)
        stack.callback(lambda: [process.kill() for process in site.processes])
        plant, password = Catalogue(site, motors, types), site.run("user", "admin", "--role", "admin").strip()
        site.token = site.run("token", "admin").split()[-1]
        took = seconds(lambda: [site.run("import_data", *file) for file in (DELIVERIES, CLAIMS)])
        yield "Importing deliveries and claims", f"{took:.0f} s"
        with plant.running(workers=2):
            yield from into_the_fit(plant, "during a full refresh", lambda: time.sleep(5))
            plant.settle()
        outdate(plant)
        with plant.running(workers=1):
            alone = refresh(plant)
        yield "A full refresh, with one worker", f"{alone:.0f} s"
        outdate(plant)
        with plant.running(workers=2):
            together = refresh(plant)
            yield "A full refresh, with two", f"{together:.0f} s, {alone / together:.1f} times as fast"
            session = Session(site.url, "admin", password)
            yield from pages(plant, session)
            yield from throughput(plant, session)
            plant.settle()
            yield from into_the_fit(plant, "between refreshes", lambda: time.sleep(1))
        assert site.sql("SELECT error FROM analysis_analysisrun WHERE state = 'failed' AND NOT refused") == []
        yield "Server and workers together, peak memory", f"{plant.peak_megabytes:.0f} MB"


def print_table(columns: dict[str, dict[str, str]]) -> None:
    print(f"| Motors | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for row in next(iter(columns.values())):
        print(f"| {row} | {' | '.join(figures[row] for figures in columns.values())} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=["sqlite", "postgresql"])
    parser.add_argument("--motors", type=int, nargs="+", default=[1_000_000])
    parser.add_argument("--types", type=int, default=300)
    options = parser.parse_args()
    columns: dict[str, dict[str, str]] = {}
    for database, motors in ((name, size) for name in options.databases for size in options.motors):
        figures = columns[column := f"{database}, {motors:,}"] = {}
        for row, figure in measure(database, motors, options.types):
            figures[row] = figure
            print(f"{column}: {row}: {figure}", flush=True)
    print_table(columns)


if __name__ == "__main__":
    main()
