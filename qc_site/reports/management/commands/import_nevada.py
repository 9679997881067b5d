from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from qc_plugins import InputError, Refusal
from qc_site.catalog.models import MotorType
from qc_site.core.changes import Author
from qc_site.core.opening import DatabaseCommand
from qc_site.core.record_types import named
from qc_site.reports.models import NevadaImport
from qc_site.reports.nevada.reading import MAX_BYTES, read_chart
from qc_site.reports.nevada.storing import store_chart


class Command(DatabaseCommand):
    help = "Import a Nevada chart of monthly shipments and returns: all of it or none. What is stored is skipped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument("--motor-type", required=True, metavar="CODE")
        parser.add_argument(
            "--convention",
            choices=NevadaImport.Convention.values,
            help="how months become ages; by default as in this motor type's earlier charts, or else mid-month",
        )
        parser.add_argument("--sheet", default="", metavar="NAME", help="the sheet of a workbook")
        parser.add_argument("--dry-run", action="store_true", help="check the file, and store nothing")
        parser.add_argument("--update", action="store_true", help="let the chart change what earlier ones stored")

    def handle(self, *args: Any, **options: Any) -> None:
        path, motor_type = options["file"], named(MotorType, options["motor_type"])
        try:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise Refusal(f"{path}: the file cannot be read: {(error.strerror or 'unknown cause').lower()}") from None
        author = Author(reason=f"Nevada chart {path.name.encode(errors='replace').decode()}", via="import")
        try:
            chart = read_chart(data, options["sheet"])
            outcome = store_chart(
                chart,
                motor_type,
                options["convention"] or "",
                author,
                update=options["update"],
                dry_run=options["dry_run"],
            )
        except InputError as error:
            raise Refusal(f"{InputError(error.problems, str(path))}\nNothing was imported.") from None
        for note in outcome.notes:
            self.stderr.write(f"Note: {note}", str)
        ending = " Dry run: nothing was stored." if options["dry_run"] else ""
        self.stdout.write(f"{motor_type}, read as {outcome.convention}: {outcome.summary}.{ending}")
