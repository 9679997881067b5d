from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.core.opening import DatabaseCommand
from qc_site.operations.backup import write_backup
from qc_site.operations.restore import holds_data, restore_backup


class Command(DatabaseCommand):
    help = "Restore a backup, from SQLite or PostgreSQL into either."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--overwrite", action="store_true", help="replace stored data, after backing it up")
        parser.add_argument(
            "--without", action="append", default=[], metavar="APP", help="leave out the tables of this plugin app"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["file"].is_file():
            raise Refusal(f"{options['file']}: there is no such file")
        if holds_data():
            if not options["overwrite"]:
                raise Refusal("this installation holds data, which a restore would replace; --overwrite asks for that")
            safety = settings.DATA_DIR / f"before-restore-{timezone.localtime():%Y%m%d-%H%M%S-%f}.zip"
            write_backup(safety)
            self.stdout.write(f"The present data is saved in {safety}.")
        manifest = restore_backup(options["file"], without=options["without"])
        self.stdout.write(f"Restored the backup made at {manifest['made_at'][:19]} UTC.")
        for app in options["without"]:
            self.stdout.write(f"The rows of {app} were left out. They are still in {options['file']}: keep it.")
