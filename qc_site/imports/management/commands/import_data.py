from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from qc_plugins import InputError, Refusal
from qc_plugins.words import suggestion
from qc_site.core.changes import Author
from qc_site.core.database import DatabaseCommand
from qc_site.imports.importing import import_file
from qc_site.imports.kinds import import_kinds
from qc_site.sheets import ReadOptions


class Command(DatabaseCommand):
    help = "Import a CSV or Excel file: all rows or none. Rows that are already stored are skipped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", metavar="KIND", help=", ".join(import_kinds()))
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check the file, and store nothing")
        parser.add_argument("--update", action="store_true", help="let the file change records that are stored")
        ReadOptions.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        kinds, path = import_kinds(), options["file"]
        if (kind := kinds.get(options["kind"])) is None:
            raise Refusal(f"{options['kind']!r} is no kind of import; {suggestion(options['kind'], kinds)}")
        name = path.name.encode(errors="replace").decode()
        outcome = import_file(
            kind,
            path,
            ReadOptions.from_arguments(options),
            Author(reason=f"Import of {name}", via="import"),
            dry_run=options["dry_run"],
            update=options["update"],
        )
        for note in outcome.reading.notes:
            self.stderr.write(f"Note: {note}", str)
        if refusals := outcome.refusals(options["update"]):
            # One fault to a line and all of them, where an `InputError` would stop at its first page.
            faults = (f"{path}: {problem}" for problem in InputError(refusals).problems)
            raise Refusal("\n".join([*faults, "Nothing was imported."]))
        counts = f"{outcome.new:,} new, {outcome.changed:,} changed, {outcome.unchanged:,} already stored"
        self.stdout.write(f"{kind.title}: {counts}." + ("" if outcome.written else " Dry run: nothing was stored."))
