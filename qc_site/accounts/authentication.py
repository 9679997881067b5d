"""`Authorization: Token …` for the API."""

from rest_framework import authentication, exceptions

from qc_site.accounts.models import Token, User, digest


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.select_related("user").filter(digest=digest(key), user__is_active=True).first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is unknown or revoked, or its user is inactive.")
        return token.user, token
