from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from qc_site.analysis.server import serve


class Command(BaseCommand):
    help = "Serve the site with its worker. The database is created or migrated first."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 takes a free one")
        parser.add_argument(
            "--host",
            default="127.0.0.1",
            help="default 127.0.0.1, this machine alone; with 0.0.0.0, set MOTORQC_ALLOWED_HOSTS too",
        )
        parser.add_argument("--no-worker", action="store_true", help="leave analyses to `worker` and `beat`")

    def handle(self, *args: Any, **options: Any) -> None:
        serve(options["host"], options["port"], self._announce, worker=not options["no_worker"])

    def _announce(self, address: str) -> None:
        self.stdout.write(f"motorqc is at {address}\nStop it with Ctrl-C.")
        self.stdout.flush()
