"""Filling a database with every app's example data."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from django.utils import timezone

from qc_site.accounts.models import User
from qc_site.accounts.users import ensure_user
from qc_site.core.batch import Author
from qc_site.core.database import writing
from qc_site.core.discovery import app_modules
from qc_site.core.record_types import RecordType, Row
from qc_site.core.roles import Role
from qc_site.core.write import Entry, write

SEED = 2407


@dataclass(frozen=True)
class Demo:
    """What an app's `example_data.load` works with. Dates count back from `today`, so the demo is always current."""

    users: dict[str, User]
    today: date

    def random(self, topic: str) -> np.random.Generator:
        """A stream of its own per topic, so that adding data to one changes no other."""
        return np.random.default_rng([SEED, zlib.crc32(topic.encode())])

    def author(self, role: str = Role.QUALITY) -> Author:
        return Author(self.users[role], "example data")

    def add(self, record_type: RecordType, rows: Iterable[Row]) -> list[Any]:
        return write(record_type, [Entry(row) for row in rows], self.author())


def load_demo() -> Demo:
    """All of it or nothing. The users are named for their roles, and have no password yet."""
    with writing():
        demo = Demo({role: ensure_user(role, role) for role in Role.values}, timezone.localdate())
        for module in app_modules("example_data"):
            module.load(demo)
    return demo
