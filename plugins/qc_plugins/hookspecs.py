"""The hooks a plugin can implement. Plugins register under the entry-point group `motorqc`."""

from collections.abc import Iterable
from typing import Any

import pluggy

from qc_plugins.method import Method

PROJECT = "motorqc"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def motorqc_methods() -> Iterable[Method[Any]]:
    """Return the methods this plugin offers."""
    return ()
