"""The trial process: it starts the site with some plugins' apps, and prints a `TrialResult` as JSON."""

import faulthandler
import json
import os
import sys
import traceback

import django

from qc_site.commands import use_site_settings
from qc_site.plugin_apps import choosing
from reliability_core.base.errors import Refusal

_LOADING_SECONDS = 60


def try_site(apps: list[str], migrate: bool) -> choosing.TrialResult:
    choosing.on_trial = apps
    use_site_settings()
    stage = ""
    try:
        faulthandler.dump_traceback_later(_LOADING_SECONDS, exit=True)
        django.setup()
        from qc_site.core.discovery import plugin_configs
        from qc_site.plugin_apps import checks

        checks.check_code()
        faulthandler.cancel_dump_traceback_later()  # a migration may rightly take long
        if migrate:
            stage = "its migrations failed: "
            checks.migrate_and_check_tables()
    except BaseException as error:
        return choosing.TrialResult(stage + _described(error, apps))
    return choosing.TrialResult(folders=[config.path for config in plugin_configs()])


def _described(error: BaseException, apps: list[str]) -> str:
    """The error, with the last line of the apps' own code that it passed."""
    packages = {app.partition(".")[0] for app in apps}
    places = [
        f" ({frame.f_globals['__name__']}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] in packages
    ]
    text = str(error) if isinstance(error, Refusal) else f"{type(error).__name__}: {error}"
    return text + "".join(places[-1:])


if __name__ == "__main__":
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # an app may print
    json.dump(vars(try_site(**json.loads(sys.argv[1]))), answer)
    answer.close()
    os._exit(0)  # without waiting for threads that an app has started
