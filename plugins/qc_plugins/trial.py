"""Installed plugins are first imported in a trial process, where one may hang or crash without harm."""

import faulthandler
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import EntryPoint, entry_points

from qc_plugins.hookspecs import PROJECT
from qc_plugins.subprocesses import child_environment
from reliability_core.base.errors import Refusal

# The processes that this one starts inherit its findings, so that they need not wait for the same plugin again.
_FINDINGS = "_MOTORQC_PLUGIN_TRIALS"
_TRIAL = "from qc_plugins.trial import _try_here; _try_here()"


def plugin_seconds() -> float:
    """How long a plugin may take to load, or to answer within a web request."""
    text = os.environ.get("MOTORQC_PLUGIN_SECONDS", "").strip()
    with suppress(ValueError):
        if 1 <= (seconds := float(text or 20)) <= 3600:
            return seconds
    raise Refusal(f"MOTORQC_PLUGIN_SECONDS must be a number from 1 to 3600, not {text!r}")


def fatal_faults(entries: Sequence[EntryPoint]) -> dict[str, str]:
    """The cause, by name, for each plugin that would stall or end the process that loads it."""
    found: dict[str, str] = json.loads(os.environ.get(_FINDINGS, "{}"))
    while waiting := [entry.name for entry in entries if entry.name not in found]:
        found |= _trial(waiting)
        os.environ[_FINDINGS] = json.dumps(found)
    return {name: cause for name, cause in found.items() if cause}


def _trial(names: list[str]) -> dict[str, str]:
    """An empty cause for each plugin that passed, up to the first that did not."""
    seconds = plugin_seconds()
    # Files, not pipes, which a process started by a plugin could keep open.
    with tempfile.TemporaryFile() as progress, tempfile.TemporaryFile() as errors:
        status = subprocess.call(
            [sys.executable, "-P", "-c", _TRIAL, *names],
            stdin=subprocess.DEVNULL,
            stdout=progress,
            stderr=errors,
            env=child_environment(),
        )
        passed = progress.seek(0, os.SEEK_END) - 1
        errors.seek(0)
        late = b"Timeout (" in errors.read()
    if passed < 0:  # no trial can be started here, as when Python is embedded in another program
        return dict.fromkeys(names, "")
    if late:
        cause = f"it did not finish loading within {seconds:g} s (MOTORQC_PLUGIN_SECONDS)"
    else:
        cause = f"it ended the process that loaded it (status {status})"
    return {name: cause if place == passed else "" for place, name in enumerate(names[: passed + 1])}


def _try_here() -> None:
    """Write one byte at the start, and one after each plugin. Ordinary errors are left for the registry to report."""
    from qc_plugins.registry import Registry

    progress, names = os.dup(1), sys.argv[1:]
    os.dup2(2, 1)  # a plugin may print
    os.environ[_FINDINGS] = json.dumps(dict.fromkeys(entry_points(group=PROJECT).names, ""))  # no trial in a trial
    os.write(progress, b".")
    for name in names:
        faulthandler.dump_traceback_later(plugin_seconds(), exit=True)  # works also while a plugin holds the GIL
        with suppress(Exception, SystemExit):
            Registry().register(entry_points(group=PROJECT)[name].load(), name)
        os.write(progress, b".")
    os._exit(0)  # without waiting for threads that a plugin has started
