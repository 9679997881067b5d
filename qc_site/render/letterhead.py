"""Who sends a document."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Letterhead:
    """`address` may have several lines, and `logo` is a PNG. Any part may be empty."""

    name: str = ""
    address: str = ""
    logo: bytes = b""
