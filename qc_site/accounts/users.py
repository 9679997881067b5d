"""Making users, and keeping one administrator."""

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.utils import timezone

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.accounts.models import User
from qc_site.core.database import writing
from qc_site.core.roles import Role


def administrator_can_sign_in() -> bool:
    return User.objects.filter(role=Role.ADMIN, is_active=True).exclude(password__startswith="!").exists()


def save_user(user: User, *, keep_tokens: bool = False) -> str:
    """Save a user, unless that would lock every administrator out. Return a sentence on the access that has ended.

    A password that replaces another revokes the tokens, which whoever knew the old one could have made.
    """
    with writing():
        had_one, before = administrator_can_sign_in(), User.objects.filter(pk=user.pk).first()
        user.save()
        if had_one and not administrator_can_sign_in():
            raise Refusal(f"{user.username} is the only administrator; make another one first")
        if before is None:
            return ""
        # On the way back in too, since an earlier version left them in place.
        if switched := before.is_active != user.is_active:
            _end_sessions(user)
        reset = before.has_usable_password() and before.password != user.password
        revoked = user.tokens.all().delete()[0] if switched or (reset and not keep_tokens) else 0
    tokens = f"{counted(revoked, 'API token')} of {user.username} {'is' if revoked == 1 else 'are'} revoked."
    return " ".join(filter(None, [tokens if revoked else "", "Earlier sessions have ended." if switched else ""]))


def _end_sessions(user: User) -> None:
    """Django ends them for a new password. Those of an inactive user it only ignores."""
    live = Session.objects.filter(expire_date__gt=timezone.now())
    for session in [one for one in live if one.get_decoded().get(SESSION_KEY) == str(user.pk)]:
        session.delete()


def ensure_user(username: str, role: str | None) -> User:
    """Find or make a user. A new one has no password, and the service role unless another is given."""
    with writing():
        user = User.objects.filter(username=username).first()
        if user is None:
            user = User(username=username)
            user.set_unusable_password()
        elif role in (None, user.role):
            return user
        user.role = role or user.role
        try:
            user.full_clean()
        except ValidationError as error:
            raise Refusal(f"user name {username!r}: {' '.join(error.messages)}") from None
        save_user(user)
    return user
