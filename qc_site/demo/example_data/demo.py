"""What the loaders of example data work with."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from qc_site.accounts.models import User
from qc_site.core.changes import Author
from qc_site.core.record_types import RecordType, Row
from qc_site.core.roles import Role
from qc_site.core.write import Entry, write

SEED = 2407


@dataclass(frozen=True)
class Demo:
    """Dates count back from `today`, so the demo is always current."""

    users: dict[str, User]
    today: date

    def random(self, topic: str) -> np.random.Generator:
        """A stream of its own per topic, so that adding data to one changes no other."""
        return np.random.default_rng([SEED, zlib.crc32(topic.encode())])

    def author(self, role: str = Role.QUALITY) -> Author:
        return Author(self.users[role], "example data")

    def add(self, record_type: RecordType, rows: Iterable[Row]) -> list[Any]:
        return write(record_type, [Entry(row) for row in rows], self.author())
