"""Calling a method, and what came of it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qc_plugins import Refusal, Table, default_registry

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunOutcome:
    result: dict[str, Any] | None = None
    error: str = ""
    refused: bool = False

    @classmethod
    def of_error(cls, error: BaseException, doing: str) -> "RunOutcome":
        if isinstance(error, Refusal):
            return cls(error=str(error), refused=True)
        logger.error("%s crashed", doing, exc_info=error)
        return cls(error=f"{doing} crashed with {type(error).__name__}: {error}")


def analyze(slug: str, settings: Mapping[str, Any], table: Table | None) -> RunOutcome:
    registry = default_registry()
    if slug not in registry:
        return RunOutcome(error=f"the method {slug} is not installed where the worker runs")
    try:
        return RunOutcome(registry.get(slug).analyze(settings, table))
    except (Exception, SystemExit) as error:
        return RunOutcome.of_error(error, f"the method {slug}")
