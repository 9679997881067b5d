"""`Authorization: Token …` for the API."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.db import DatabaseError, transaction
from django.utils import timezone
from rest_framework import authentication, exceptions

from qc_site.accounts.models import Token, User, digest
from qc_site.core.lock_waits import without_waiting

_USE_IS_NOTED_EVERY = timedelta(minutes=1)
# By digest, the uses that this process could not store yet.
_unstored: dict[str, datetime] = {}


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.select_related("user").filter(digest=digest(key), user__is_active=True).first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is unknown or revoked, or its user is inactive.")
        if token.expired:
            raise exceptions.AuthenticationFailed(f"This token has expired: its last day was {token.valid_until}.")
        now = timezone.now()
        if token.last_used_at is None or now - token.last_used_at >= _USE_IS_NOTED_EVERY:
            _unstored[token.digest] = now
        if _unstored:
            transaction.on_commit(_store_uses)
        return token.user, token


def _store_uses() -> None:
    """No read waits or fails for this. What cannot be stored now goes with a later request."""
    with suppress(DatabaseError), without_waiting():
        for key, moment in _unstored.copy().items():
            Token.objects.filter(digest=key).exclude(last_used_at__gt=moment).update(last_used_at=moment)
            _unstored.pop(key, None)
