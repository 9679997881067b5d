"""Making users, and keeping one administrator."""

from django.core.exceptions import ValidationError

from qc_plugins import Refusal
from qc_site.accounts.models import User
from qc_site.core.database import writing
from qc_site.core.roles import Role


def administrator_can_sign_in() -> bool:
    return User.objects.filter(role=Role.ADMIN, is_active=True).exclude(password__startswith="!").exists()


def save_user(user: User) -> None:
    """Save a user, unless that would lock every administrator out."""
    with writing():
        had_one = administrator_can_sign_in()
        user.save()
        if had_one and not administrator_can_sign_in():
            raise Refusal(f"{user.username} is the only administrator; make another one first")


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
