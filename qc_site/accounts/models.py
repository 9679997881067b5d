import hashlib
import secrets
from datetime import date

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.utils import timezone
from simple_history.models import HistoricalRecords

from qc_site.core.roles import Role


class User(AbstractBaseUser):
    """Never deleted, since history and sign-offs name users; one who leaves is made inactive."""

    username = models.CharField("user name", max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    full_name = models.CharField(max_length=200, blank=True, help_text="As it should stand on a certificate.")
    email = models.EmailField("e-mail", blank=True)
    role = models.CharField(
        max_length=16,
        choices=Role,
        default=Role.SERVICE,
        help_text="Service logs returns and reads. Quality also keeps lots and tests and runs analyses. "
        "Admin also manages users and plans.",
    )
    is_active = models.BooleanField("active", default=True, help_text="An inactive user has no access at all.")
    history = HistoricalRecords(excluded_fields=["password", "last_login"])

    objects = BaseUserManager["User"]()
    USERNAME_FIELD = "username"

    def __str__(self) -> str:
        return self.full_name or self.username


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


class Token(models.Model):
    """An API token. Only its hash is stored, so a copy of the database gives no access."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)
    start = models.CharField(max_length=8)
    created_at = models.DateTimeField(auto_now_add=True)
    valid_until = models.DateField(null=True, blank=True, help_text="Its last day. Empty: until it is revoked.")
    last_used_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.start}…"

    @property
    def expired(self) -> bool:
        return self.valid_until is not None and self.valid_until < timezone.localdate()

    @classmethod
    def issue(cls, user: User, valid_until: date | None = None) -> str:
        """Make a token and return it; it cannot be read again."""
        token = secrets.token_hex(20)
        cls.objects.create(user=user, digest=digest(token), start=token[:6], valid_until=valid_until)
        return token
