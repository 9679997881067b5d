"""How much a year of daily use adds to the SQLite file of a simulated catalogue, with nobody pruning.

python -m benchmarks.growth [--motors N] [--types N] [--days N]

Computing a whole year would take days. So one full refresh and a few new returns are computed, and their runs are then
stored again for each day of a simulated clock, each with an input of its own. The days' shipments and returns go
through the real write, and the real thinning decides what stays. It runs once a day here, which overstates the peak.
Left out is that results and inputs grow somewhat with the fleet.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import count, cycle, islice
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

import django
from django.db import connection
from django.utils import timezone

from benchmarks import large_imports
from benchmarks.plant_files import write_exports
from tests.processes import Installation

COMPUTED_RETURNS = 4
# On every day, weekends included. A run that someone opens stays for good; one of them a week is of the whole plant.
RETURNS_A_DAY, DELIVERIES, MOTORS_A_DELIVERY, OPENED = 25, 20, 40, 10


def megabytes() -> float:
    with connection.cursor() as cursor:
        cursor.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
        return float(cursor.fetchone()[0] / 1e6)


class Year:
    def __init__(self) -> None:
        from qc_site.analysis.models import AnalysisRun
        from qc_site.catalog.models import MotorType

        self.runs, self.random, self.numbers = AnalysisRun.objects, Random(1), count(1)
        self.codes = list(MotorType.objects.order_by("code").values_list("code", flat=True))

    def types(self, number: int) -> list[str]:
        """As in the catalogue, the first are the largest."""
        return self.random.choices(self.codes, [rank**-0.8 for rank in range(1, len(self.codes) + 1)], k=number)

    def record(self, returns: int, deliveries: int = 0) -> None:
        from qc_site.core.write import Entry, write
        from qc_site.field.records import RETURNS, SHIPMENTS

        def delivery(code: str, number: int) -> Entry:
            serials = {"serial_from": f"G{number}-1", "serial_to": f"G{number}-{MOTORS_A_DELIVERY}"}
            sale = {"shipped_on": today, "quantity": MOTORS_A_DELIVERY, "customer": f"Simulated buyer {number % 150}"}
            return Entry({"motor_type": code, **sale, **serials})

        today = timezone.localdate()
        claim = {"received_on": today, "mode": "bearing", "cost": 200}
        write(SHIPMENTS, [delivery(code, next(self.numbers)) for code in self.types(deliveries)])
        write(
            RETURNS, [Entry({"rma": f"G{next(self.numbers)}", "motor_type": c, **claim}) for c in self.types(returns)]
        )

    def computed(self) -> list[Any]:
        """Compute what waits, and return those runs."""
        from qc_site.analysis.queue import run_pending

        first = self.runs.filter(state="waiting").earliest("pk").pk
        run_pending()
        return list(self.runs.filter(pk__gte=first).order_by("pk").defer("result", "settings"))

    def store_again(self, runs: list[Any]) -> None:
        """From the copies that `measure` has made, so that no result passes through Python."""
        from qc_site.core.database import writing

        stamp = connection.ops.adapt_datetimefield_value(timezone.now())
        columns = [field.column for field in self.runs.model._meta.concrete_fields if not field.primary_key]
        new = {"input_id": "%s || substr(input_id, 9)", "as_of": "%s", "ended_at": "%s", "temporary": "1"}
        values = ", ".join(new.get(column, column) for column in columns)
        copy = f"INSERT INTO analysis_analysisrun ({', '.join(columns)}) SELECT {values} FROM temp.runs WHERE id = %s"
        with writing(), connection.cursor() as cursor:
            for run in runs:
                fresh = f"{next(self.numbers):08x}"
                cursor.execute(
                    "INSERT INTO analysis_analysisinput SELECT %s || substr(hash, 9), rows, data"
                    " FROM temp.inputs WHERE hash = %s",
                    [fresh, run.input_id],
                )
                cursor.execute(copy, [fresh, str(timezone.localdate()), stamp, run.pk])

    def open_some(self, of_the_plant: bool) -> None:
        today = self.runs.filter(temporary=True, as_of=timezone.localdate())
        chosen = self.random.sample(list(today.exclude(motor_type=None).values_list("pk", flat=True)), OPENED)
        if of_the_plant:
            chosen[0] = today.filter(standing="plant-forecast").values_list("pk", flat=True)[0]
        self.runs.filter(pk__in=chosen).update(temporary=False)


def measure(days: int) -> Iterator[tuple[str, str]]:
    from qc_site.analysis.pruning import thin_out
    from qc_site.analysis.standing import STANDINGS, refresh_outdated

    # As if the page of every type had been opened.
    best_fit = STANDINGS["field-best-fit"] = replace(STANDINGS["field-best-fit"], on_demand=None)
    refresh_outdated(best_fit)
    year, imported = Year(), megabytes()
    refresh = list({(run.standing, run.subject_id): run for run in year.computed()}.values())
    yield "The imported records", f"{imported:.0f} MB"
    yield "The first refresh", f"{len(refresh):,} runs, {megabytes() - imported:.0f} MB"
    after_returns = []
    for _ in range(COMPUTED_RETURNS):
        year.record(1)
        after_returns.append(year.computed())
    yield "Runs caused by one new return", ", ".join(str(len(runs)) for runs in after_returns)
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA synchronous = OFF")
        for copy, table, key in (("runs", "run", "id"), ("inputs", "input", "hash")):
            cursor.execute(f"CREATE TEMP TABLE {copy} AS SELECT * FROM analysis_analysis{table}")
            cursor.execute(f"CREATE INDEX temp.{copy}_key ON {copy} ({key})")
    start, returns = timezone.localtime().replace(hour=12), cycle(after_returns)
    for day in range(1, days + 1):
        with patch.object(timezone, "now", return_value=start + timedelta(days=day)) as clock:
            today = timezone.localdate()
            year.record(RETURNS_A_DAY, DELIVERIES)
            year.runs.filter(state="waiting").delete()
            # Everything once at midnight, and once more after the day's deliveries for the types in them.
            daily = [run for run in refresh if STANDINGS[run.standing].daily or today.day == 1]
            shipped = {f"motor type {code}" for code in year.types(DELIVERIES)}
            year.store_again(daily + [run for run in daily if run.subject in shipped or not run.motor_type_id])
            year.store_again([run for runs in islice(returns, RETURNS_A_DAY) for run in runs])
            year.open_some(of_the_plant=day % 7 == 0)
            clock.return_value += timedelta(hours=1)
            thin_out()
        if day in (7, 91, 182, 273, days):
            yield f"Added after {day} days", f"{megabytes() - imported:.0f} MB, with {year.runs.count():,} runs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("motors", 1_000_000), ("types", 300), ("days", 365)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        site = Installation(folder)
        write_exports(Path(folder), given.motors, given.types, worsened=3.5, prefix="M")
        for file in (large_imports.DELIVERIES, large_imports.CLAIMS):
            site.run("import_data", *file)
        os.environ.update(site.environment, DJANGO_SETTINGS_MODULE="qc_site.settings", DATABASE_URL="", REDIS_URL="")
        django.setup()
        for title, figure in measure(given.days):
            print(f"| {title} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
