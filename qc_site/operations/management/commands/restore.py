from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from qc_plugins import Refusal
from qc_site.operations.restore import restore_backup


class Command(BaseCommand):
    help = "Restore a backup, from SQLite or PostgreSQL into either."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--overwrite", action="store_true", help="replace stored data, after backing it up")
        parser.add_argument(
            "--without", action="append", default=[], metavar="APP", help="leave out the tables of this plugin app"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["file"].is_file():
            raise Refusal(f"{options['file']}: there is no such file")
        restore_backup(options["file"], self.stdout.write, overwrite=options["overwrite"], without=options["without"])
        for app in options["without"]:
            self.stdout.write(f"The rows of {app} were left out. They are still in {options['file']}: keep it.")
