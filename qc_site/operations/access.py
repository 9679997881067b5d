"""Who may get in after a restore, which brings back the users and tokens of an earlier day."""

from dataclasses import dataclass
from typing import Any

from django.db import connection

from qc_plugins.words import counted
from qc_site.accounts.models import Token, User
from qc_site.operations.schema import Schema

_NAMED = 20


@dataclass(frozen=True)
class Access:
    """The users by number, the digests of tokens by number, and the highest number that a token has ever had."""

    users: dict[int, Any]
    tokens: dict[int, str]
    last_token: int

    def has_revoked(self, token: Token) -> bool:
        """Revoking deletes a token. One with a higher number was issued later, on another copy of the database."""
        owner = self.users.get(token.user_id)
        if owner and not owner.is_active and token.user.is_active:
            return True
        return token.pk <= self.last_token and token.pk not in self.tokens


def present_access(schema: Schema) -> Access:
    users, tokens = (schema.models[f"accounts.{name}"]._base_manager for name in ("user", "token"))
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence('accounts_token', 'id'))")
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = 'accounts_token'")
        last_token = cursor.fetchone()[0] or 0
    return Access(users.in_bulk(), dict(tokens.values_list("pk", "digest")), last_token)


def settle_access(before: Access | None) -> list[str]:
    """In the restored database, revoke what was revoked `before` the restore. Return what the operator has to know."""
    tokens = list(Token.objects.select_related("user").order_by("pk"))
    revoked = [token for token in tokens if before and before.has_revoked(token)]
    Token.objects.filter(pk__in=[token.pk for token in revoked]).delete()
    known = set(before.tokens.values()) if before else set()
    working = [token for token in tokens if token.user.is_active and not token.expired and token not in revoked]
    back = [token for token in working if token.digest not in known]
    notes = ["All sessions have ended, so everyone signs in again."]
    if revoked:
        notes.append(f"Revoked since the backup, and still revoked: {_tokens(revoked)}.")
    if back:
        notes.append(f"Working again, even if revoked since the backup: {_tokens(back)}. Check them under Users.")
    return notes + (_changed_users(before) if before else ["Users, roles and passwords are those of the backup."])


def _changed_users(before: Access) -> list[str]:
    pairs = [(user, before.users[user.pk]) for user in User.objects.filter(is_active=True) if user.pk in before.users]
    changes = {
        "Inactive before the restore, and active again": [u for u, was in pairs if not was.is_active],
        "With the role they had at the backup": [u for u, was in pairs if u.role != was.role],
        "With the password they had at the backup": [u for u, was in pairs if u.password != was.password],
    }
    return [f"{change}: {_some([user.username for user in users])}." for change, users in changes.items() if users]


def _tokens(tokens: list[Token]) -> str:
    return f"{counted(len(tokens), 'API token')}, {_some([f'{t.start} of {t.user.username}' for t in tokens])}"


def _some(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")
