"""Timing and reporting, shared by the benchmarks."""

import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from itertools import chain
from typing import TypeVar

T = TypeVar("T")


def timed(call: Callable[[], T], *, budget_s: float = 1.0) -> tuple[float, T]:
    """The median CPU seconds of a call, and its result. It is repeated until the budget is spent, so at least once."""
    times: list[float] = []
    began = time.process_time()
    while True:
        start = time.process_time()
        result = call()
        end = time.process_time()
        times.append(end - start)
        if end - began >= budget_s:
            return statistics.median(times), result


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 0.9995e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def print_environment(*packages: str) -> None:
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", *packages))
    print(f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, {versions}\n", flush=True)
