"""The process that writes a daily backup. It prints the fields of `LastBackup` as JSON, and ends with its parent."""

import _thread
import json
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

import django

from qc_site.commands import use_site_settings
from qc_site.plugin_apps import choosing


def _back_up() -> dict[str, Any]:
    from qc_site.operations.backup_folder import DAILY, add_backup, backup_folder, cause_of

    folder = backup_folder()
    assert folder
    try:
        path, manifest = add_backup(folder, DAILY)
        told = {name: manifest[name] for name in ("made_at", "missing_uploads")}
        return {"file": str(path), "size_bytes": path.stat().st_size, "error": "", **told}
    except Exception as error:
        return {"error": cause_of(error)}


def _end_with_the_parent() -> None:
    os.read(0, 1)
    _thread.interrupt_main()  # an exception, so that the unfinished file is deleted


def main(plugin_apps: list[str]) -> None:
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a plugin may print
    if hasattr(os, "nice"):
        os.nice(5)
    choosing.on_trial = plugin_apps  # the parent has tried them
    use_site_settings()
    django.setup()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt, BrokenPipeError), answer:
        threading.Thread(target=_end_with_the_parent, daemon=True).start()
        json.dump(_back_up(), answer)
    os._exit(0)  # without waiting for threads that an app has started


if __name__ == "__main__":
    main(sys.argv[1:])
