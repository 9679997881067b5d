"""Plugins as the commands meet them: their faults are named as theirs, and their prints stay out of the answer."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

from qc_plugins import Method, Refusal, Registry, Table, default_registry
from qc_plugins.registry import PluginFault
from qc_site.commands import say


class PluginCrash(Refusal):
    """A method raised something other than a refusal."""


def load_registry() -> Registry:
    with redirect_stdout(sys.stderr):
        registry = default_registry()
    for fault in registry.faults:
        report_fault(fault)
    return registry


def report_fault(fault: PluginFault) -> None:
    say(f"The plugin {fault.plugin} was not loaded: {fault.cause}")


def run_method(method: Method[Any], settings: Mapping[str, Any], table: Table | None) -> dict[str, Any]:
    try:
        with redirect_stdout(sys.stderr):
            return method.analyze(settings, table)
    except Refusal:
        raise
    except (Exception, SystemExit) as error:
        plugin = default_registry().plugin_of[method.slug]
        raise PluginCrash(
            f"{method.slug} stopped on a fault in the plugin {plugin}, not in your input: "
            f"{type(error).__name__}: {error}"
        ) from error
