import socket
from typing import Any

from qc_plugins import Refusal
from qc_site.analysis.models import Process, lease_expired
from qc_site.core.opening import DatabaseCommand, require_database


class Command(DatabaseCommand):
    help = "Fail unless a worker or beat on this host is alive: the health check of its container."

    def open_database(self) -> None:
        require_database()

    def handle(self, *args: Any, **options: Any) -> None:
        if not Process.objects.filter(~lease_expired(), name__startswith=f"{socket.gethostname()}:").exists():
            raise Refusal("no worker or beat on this host has reported lately")
