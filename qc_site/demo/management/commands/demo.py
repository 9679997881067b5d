import os
import secrets
import shutil
import socket
import subprocess
import sys
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from qc_plugins import Refusal
from qc_site.accounts.users import ensure_user
from qc_site.analysis.queue import run_pending
from qc_site.analysis.server import serve
from qc_site.catalog.models import MotorType
from qc_site.core.opening import ensure_database
from qc_site.core.roles import Role
from qc_site.data_dir import DEMO_MARK
from qc_site.demo.loading import load_demo

HOST, USUAL_PORT = "127.0.0.1", 8000
_NOT_FOR_THE_DEMO = (
    "DATABASE_URL",
    "REDIS_URL",
    "MOTORQC_SECRET_KEY",
    "MOTORQC_HTTPS",
    "MOTORQC_EMAIL_URL",
    "MOTORQC_SITE_URL",
    "SCRIPT_NAME",
    "MOTORQC_BACKUP_DIR",
)


class Command(BaseCommand):
    help = "Serve example data from a folder of its own, and print a login per role."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, help=f"default: {USUAL_PORT}, or a free one if that is taken")
        parser.add_argument("--reset", action="store_true", help="discard what was changed in the demo")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO or any(name in os.environ for name in _NOT_FOR_THE_DEMO):
            _restart_in_own_folder(reset=options["reset"])
        ensure_database()
        if not MotorType.objects.exists():
            self.stderr.write("Loading and analysing the example data…", style_func=str)
            load_demo()
        run_pending()
        logins = {role: _new_password(role) for role in Role.values}
        port = _free_port() if options["port"] is None else options["port"]

        def announce(address: str) -> None:
            self.stdout.write(f"The motorqc demo is at {address}\n\nSign in as one of:")
            for role, password in logins.items():
                self.stdout.write(f"  user: {role:<8} password: {password}")
            self.stdout.write(f"\nIts data is in {settings.DATA_DIR}. Ctrl-C stops it.")
            self.stdout.flush()

        serve(HOST, port, announce)


def _restart_in_own_folder(*, reset: bool) -> None:
    """Settings are read once, at start, so leaving the user's database and broker takes a new process."""
    folder = settings.DATA_DIR if settings.DEMO else settings.DATA_DIR / "demo"
    if folder.is_dir() and any(folder.iterdir()) and not (folder / DEMO_MARK).exists():
        raise Refusal(f"{folder} holds something other than the demo; set MOTORQC_DATA_DIR to another folder")
    if reset:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700, exist_ok=True)
    (folder / DEMO_MARK).touch()
    environment = {name: value for name, value in os.environ.items() if name not in _NOT_FOR_THE_DEMO}
    command, environment["MOTORQC_DATA_DIR"] = [sys.executable, *sys.orig_argv[1:]], str(folder)
    if sys.platform == "win32":  # where `execve` returns to the prompt at once, and splits arguments at spaces
        sys.exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)


def _new_password(role: str) -> str:
    user, password = ensure_user(role, role), secrets.token_hex(6)
    user.set_password(password)
    user.is_active = True
    user.save()
    return password


def _free_port() -> int:
    try:
        probe = socket.create_server((HOST, USUAL_PORT))
    except OSError:
        probe = socket.create_server((HOST, 0))
    with probe:
        return int(probe.getsockname()[1])
