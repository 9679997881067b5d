"""The Celery task that works off large uploads, each in a process of its own.

That keeps the server's pages quick, and gives the memory back. The uploads are the queue; a message only wakes.
"""

import json
import subprocess
import sys
import threading
from contextlib import suppress

from django.db import connection
from django.db.models import F

from qc_plugins.subprocesses import child_environment
from qc_site.analysis.worker import Background
from qc_site.celery import app
from qc_site.imports import uploads
from qc_site.imports.models import Upload

_BEAT_SECONDS = 0.25
# Large files take turns, which bounds a worker's memory.
_turn = threading.Lock()


@app.task(name=uploads.TASK)
def import_uploads() -> None:
    if not _turn.acquire(blocking=False):
        return
    try:
        while Background.active and (upload := uploads.claim_next()):
            _supervise(upload)
    finally:
        _turn.release()
        connection.close()


def _supervise(upload: Upload) -> None:
    command = [sys.executable, "-P", "-m", "qc_site.imports.job", str(upload.pk), upload.claim]
    environment = child_environment(OMP_NUM_THREADS="1")
    latest = [json.dumps({"stage": "Starting", "percent": 0})]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment, start_new_session=True) as job:

        def listen() -> None:
            for line in job.stdout or ():
                latest[0] = line

        (listener := threading.Thread(target=listen, name="import-progress", daemon=True)).start()
        while listener.is_alive() and Background.active:
            with suppress(OSError):
                (fresh := upload.folder / "progress.new").write_text(latest[0])
                fresh.replace(upload.folder / "progress.json")
            listener.join(_BEAT_SECONDS)
        stopped = listener.is_alive()
        job.kill()
        listener.join()
    # If it did not end, it goes back to the queue. A worker that is stopped uses up no attempt.
    uploads.held(upload).update(claim="", attempts=F("attempts") - int(stopped))
