"""Which plugins' apps this process installs.

Django cannot unload an app: one that fails halfway leaves its models, rules and receivers behind. So the site is first
started with the apps in a trial process, and this process imports only those that passed.
"""

import functools
import json
import subprocess
import sys
from dataclasses import dataclass, field
from importlib.metadata import entry_points

from qc_plugins import default_registry
from qc_plugins.hookspecs import PROJECT
from qc_plugins.subprocesses import child_environment
from qc_site.commands.plugins import load_registry, report_fault


@dataclass(frozen=True)
class TrialResult:
    """`fault` is empty if the site started. `folders` are those of the apps tried."""

    fault: str = ""
    folders: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Chosen:
    """The apps to install, as their plugins named them, and their folders."""

    apps: list[str] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)


# Both are set before Django reads the settings: by the trial process, and by a process that is going to use the
# database. Any other, such as `makemigrations` or a test, must leave the installation's database alone.
on_trial: list[str] | None = None
trial_migrates = False


def choose_apps(*, migrate: bool = False) -> Chosen:
    """Plugins whose apps fail are reported on stderr and withdrawn from the registry, with their methods."""
    if on_trial is not None:
        return Chosen(on_trial)
    if not entry_points(group=PROJECT):
        return Chosen()
    registry = default_registry() if default_registry.cache_info().currsize else load_registry()
    if not registry.apps:
        return Chosen()
    apps, result, faults = _sort_out(registry.apps, migrate or trial_migrates)
    for plugin, cause in faults.items():
        registry.withdraw(plugin, cause)
        report_fault(registry.faults[-1])
    return Chosen(list(apps), result.folders)


def _sort_out(offered: dict[str, list[str]], migrate: bool) -> tuple[tuple[str, ...], TrialResult, dict[str, str]]:
    """The apps that work together, their trial, and the fault of each other plugin."""
    trial = functools.cache(functools.partial(_trial, migrate=migrate))
    everything = tuple(app for apps in offered.values() for app in apps)
    if not trial(everything).fault:
        return everything, trial(everything), {}
    if trial(()).fault:  # the database or the settings are at fault, which this process will find and report itself
        return _sort_out(offered, migrate=False) if migrate else (everything, TrialResult(), {})
    accepted: tuple[str, ...] = ()
    faults = dict.fromkeys(offered, "")
    while True:  # more than once, since a plugin may need one that comes after it
        before = accepted
        for plugin in list(faults):
            faults[plugin] = trial((*accepted, *offered[plugin])).fault
            if not faults[plugin]:
                accepted += tuple(offered[plugin])
                del faults[plugin]
        if accepted == before:
            return accepted, trial(accepted), faults


def _trial(apps: tuple[str, ...], *, migrate: bool) -> TrialResult:
    ended = subprocess.run(
        [sys.executable, "-P", "-m", "qc_site.plugin_apps.trial", json.dumps({"apps": apps, "migrate": migrate})],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=child_environment(),
        check=False,
    )
    if ended.stdout:
        return TrialResult(**json.loads(ended.stdout))
    last_words = ended.stderr.decode(errors="replace").strip()[:500]
    return TrialResult(f"it crashed or hung while loading (status {ended.returncode}). {last_words}".strip())
