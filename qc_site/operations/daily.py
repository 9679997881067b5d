"""The daily backup, as a chore of the sweep."""

import json
import logging
import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from qc_plugins.subprocesses import child_environment
from qc_plugins.words import counted
from qc_site.analysis.models import storable
from qc_site.core.database import writing
from qc_site.core.process_lock import process_lock
from qc_site.operations.backup_folder import backup_folder
from qc_site.operations.models import LastBackup

logger = logging.getLogger(__name__)
_LOOK_SECONDS, _RETRY_SECONDS = 60, 600
_OVERDUE, _REPLACED_AFTER = timedelta(hours=26), timedelta(hours=1)


class DailyBackup:
    def __init__(self) -> None:
        self._next_look = 0.0

    def wants_a_look(self) -> bool:
        return time.monotonic() >= self._next_look and backup_folder() is not None

    def make_if_due(self) -> None:
        self._next_look = time.monotonic() + _RETRY_SECONDS
        if (folder := backup_folder()) and _is_due(folder):
            with process_lock("backup", wait=False) as held:
                if held and _is_due(folder) and not _make():
                    return
        self._next_look = time.monotonic() + _LOOK_SECONDS


def backup_trouble() -> str:
    """Empty if all is well, or no backups are asked for. It does not touch the folder, which may hang."""
    if not backup_folder():
        return ""
    last = LastBackup.objects.first()
    if last and last.error:
        return f"The daily backup failed: {last.error}"
    if not (last and last.made_at):
        return "No daily backup has been made yet."
    if timezone.now() - last.made_at > _OVERDUE:
        return f"There has been no daily backup since {timezone.localdate(last.made_at)}."
    if last.missing_uploads:
        return f"The daily backup lacks {counted(last.missing_uploads, 'upload')} that the data folder does not have."
    return ""


def _is_due(folder: Path) -> bool:
    last = LastBackup.objects.first()
    if not (last and last.made_at) or last.error or timezone.localdate(last.made_at) != timezone.localdate():
        return True
    file = Path(last.file)
    return file.parent != folder or (timezone.now() - last.made_at > _REPLACED_AFTER and not file.exists())


def _make() -> bool:
    """Return whether it succeeded."""
    outcome = _in_another_process()
    if error := outcome["error"]:
        logger.error("The daily backup failed, and will be tried again: %s", error)
    with writing():
        LastBackup.objects.update_or_create(pk=1, defaults=outcome | {"error": storable(error, 500)})
    return not error


def _in_another_process() -> dict[str, Any]:
    """Writing rows as JSON holds the interpreter's lock, which pages and analyses in this process need."""
    command = [sys.executable, "-P", "-m", "qc_site.operations.daily_job", *settings.PLUGIN_APPS]
    environment = child_environment(OMP_NUM_THREADS="1")
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True) as job:
        assert job.stdout
        answer = job.stdout.read()
        status = job.wait()
    return json.loads(answer) if answer else {"error": f"its process ended with status {status}; see the log."}
