"""Calling a method, and what came of it. Needs no Django, since the child process runs it too."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qc_plugins import Refusal, Table, default_registry

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    result: dict[str, Any] | None = None
    error: str = ""
    refused: bool = False

    @classmethod
    def of_error(cls, error: BaseException, doing: str) -> "Outcome":
        if isinstance(error, Refusal):
            return cls(error=str(error), refused=True)
        logger.error("%s crashed", doing, exc_info=error)
        return cls(error=f"{doing} crashed with {type(error).__name__}: {error}")


def analyze(slug: str, settings: Mapping[str, Any], table: Table | None) -> Outcome:
    registry = default_registry()
    if slug not in registry:
        return Outcome(error=f"the method {slug} is not installed where the worker runs")
    try:
        return Outcome(registry.get(slug).analyze(settings, table))
    except (Exception, SystemExit) as error:
        return Outcome.of_error(error, f"the method {slug}")
