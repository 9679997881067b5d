from argparse import ArgumentParser
from typing import Any

from qc_plugins import Refusal
from qc_site.accounts.forms import TokenForm
from qc_site.accounts.models import Token
from qc_site.accounts.users import ensure_user
from qc_site.core.opening import DatabaseCommand
from qc_site.core.roles import Role


class Command(DatabaseCommand):
    help = "Print a new API token, making the user if need be."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user")
        parser.add_argument("--role", choices=Role.values, help="set the user's role (a new user's default: service)")
        parser.add_argument("--until", metavar="YYYY-MM-DD", help="its last day (default: until it is revoked)")

    def handle(self, *args: Any, **options: Any) -> None:
        if not (form := TokenForm({"valid_until": options["until"]})).is_valid():
            raise Refusal(f"--until {options['until']}: {form.errors['valid_until'][0]}")
        user = ensure_user(options["user"], options["role"])
        if not user.is_active:
            raise Refusal(f"{user.username} is inactive, so a token would not work")
        self.stdout.write(Token.issue(user, form.cleaned_data["valid_until"]))
