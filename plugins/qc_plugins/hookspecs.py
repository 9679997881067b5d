"""The hooks a plugin can implement. Plugins register under the entry-point group `motorqc`."""

from collections.abc import Iterable
from typing import Any

import pluggy

from qc_plugins.method import Method


class _HookMarker(pluggy.HookimplMarker):  # type: ignore[misc]
    """Marks a function as a hook. Its name says which: `motorqc_methods`, `motorqc_apps` or `motorqc_requires`.

    >>> @hookimpl
    ... def motorqc_apps():
    ...     yield "acme_balance"
    """


PROJECT = "motorqc"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = _HookMarker(PROJECT)


@hookspec
def motorqc_methods() -> Iterable[Method[Any]]:
    """Return the methods this plugin offers."""
    return ()


@hookspec
def motorqc_apps() -> Iterable[str]:
    """Return the dotted names of the Django apps that this plugin adds to the site, without importing them."""
    return ()


@hookspec
def motorqc_requires() -> str:
    """Return the versions of motorqc that this plugin works with, as pip writes them: `">=0.2"`."""
    return ""
