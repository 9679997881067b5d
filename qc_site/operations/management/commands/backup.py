from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from qc_plugins.words import counted
from qc_site.core.opening import DatabaseCommand
from qc_site.operations.backup import write_backup


class Command(DatabaseCommand):
    help = "Write everything to one file. The site may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        manifest = write_backup(options["file"])
        rows = sum(table["rows"] for part in ("tables", "raw_tables") for table in manifest[part].values())
        self.stdout.write(
            f"{options['file']} holds {counted(rows, 'row')} and {counted(manifest['uploads'], 'upload')}."
        )
        for app in sorted({table["app"] for table in manifest["raw_tables"].values() if table["rows"]}):
            self.stdout.write(f"The rows of the plugin app {app}, which is not loaded, are among them.")
