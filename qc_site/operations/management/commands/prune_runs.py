from argparse import ArgumentParser
from typing import Any

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.analysis.pruning import prune, superseded
from qc_site.core.opening import DatabaseCommand


class Command(DatabaseCommand):
    help = "Delete old automatic runs, except each day's last and those that a record or another run refers to."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--keep-days", type=int, default=90, help="keep every run this recent (default: 90)")
        parser.add_argument("--dry-run", action="store_true", help="only count them")

    def handle(self, *args: Any, **options: Any) -> None:
        if not 1 <= (days := options["keep_days"]) <= 36_500:
            raise Refusal(f"--keep-days is {days}; give a number from 1 to 36500")
        if options["dry_run"]:
            self.stdout.write(f"Would delete {counted(superseded(days).count(), 'run')}.")
        else:
            self.stdout.write(f"Deleted {counted(prune(days), 'run')}.")
