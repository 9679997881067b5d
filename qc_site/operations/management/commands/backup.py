from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from qc_plugins.words import counted
from qc_site.core.database import DatabaseCommand
from qc_site.operations.backup import write_backup


class Command(DatabaseCommand):
    help = "Write everything to one file. The site may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        manifest = write_backup(options["file"])
        rows = sum(table["rows"] for table in manifest["tables"].values())
        self.stdout.write(
            f"{options['file']} holds {counted(rows, 'row')} and {counted(manifest['uploads'], 'upload')}."
        )
