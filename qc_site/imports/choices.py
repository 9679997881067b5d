"""All that a user chooses for an import. Uploads and profiles keep it as a document under the names of the flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.utils import timezone

from qc_plugins import Refusal
from qc_site.sheets import ReadOptions

MOST_WARRANTY_MONTHS = 600


@dataclass(frozen=True)
class Choices:
    """`keep` names further columns to store. With `warranty_months`, unknown motor types are created."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    keep: Sequence[str] = ()
    warranty_months: int | None = None
    set_aside: bool = False
    update: bool = False

    def __post_init__(self) -> None:
        if self.warranty_months is not None and not 1 <= self.warranty_months <= MOST_WARRANTY_MONTHS:
            raise Refusal(f"the warranty is from 1 to {MOST_WARRANTY_MONTHS} months, not {self.warranty_months}")

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Choices":
        zone, only = timezone.get_default_timezone(), options.get("only") or {}
        return cls(
            replace(ReadOptions.from_arguments(options), only=only, zone=zone),
            options.get("keep") or (),
            options.get("warranty_months"),
            bool(options.get("set_aside")),
            bool(options.get("update")),
        )
