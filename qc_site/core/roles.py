"""Who may do what. Each role may do all that the one before it may."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import TextChoices
from django.http import HttpRequest, HttpResponseBase

View = Callable[..., HttpResponseBase]


class Role(TextChoices):
    SERVICE = "service"
    QUALITY = "quality"
    ADMIN = "admin"


_RANKS = tuple(Role.values)


def has_role(user: Any, role: str) -> bool:
    return bool(user and user.is_active and _RANKS.index(user.role) >= _RANKS.index(role))


def check_role(user: Any, role: str) -> None:
    if not has_role(user, role):
        raise PermissionDenied(f"This needs the {role} role.")


def requires(role: Role) -> Callable[[View], View]:
    """Keep a page to a role. Every page needs a signed-in user even without this."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            check_role(request.user, role)
            return view(request, *args, **kwargs)

        guarded.required_role = role  # type: ignore[attr-defined]
        return guarded

    return decorate
