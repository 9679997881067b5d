import secrets
from argparse import ArgumentParser
from typing import Any

from axes.utils import reset

from qc_site.accounts.users import ensure_user, save_user
from qc_site.core.opening import DatabaseCommand
from qc_site.core.roles import Role


class Command(DatabaseCommand):
    help = "Make a user, or let one back in: prints a new password. A reset revokes the user's API tokens."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user")
        parser.add_argument("--role", choices=Role.values, help="set the user's role (a new user's default: service)")

    def handle(self, *args: Any, **options: Any) -> None:
        user, password = ensure_user(options["user"], options["role"]), secrets.token_urlsafe(12)
        user.set_password(password)
        user.is_active = True
        if ended := save_user(user):
            self.stderr.write(ended, style_func=str)
        reset(username=user.username)
        self.stdout.write(password)
