"""Posts each new motorqc alert as JSON. This module has the hooks, and so imports nothing of Django."""

from collections.abc import Iterator

from qc_plugins import hookimpl


@hookimpl
def motorqc_requires() -> str:
    return ">=0.2"


@hookimpl
def motorqc_apps() -> Iterator[str]:
    yield "motorqc_alert_webhook"
