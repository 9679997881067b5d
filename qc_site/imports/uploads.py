"""Checking and importing an upload: at once if it is small, else in a thread of the server.

An import is one transaction, so a server that dies leaves no half of it. Progress goes to a file, because no other
connection could see it in the database before the commit.
"""

import hashlib
import json
import logging
import shutil
import threading
import time
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import connection
from django.utils import timezone

from qc_site.core.changes import Author
from qc_site.imports import reports
from qc_site.imports.importing import ImportOutcome, Progress, import_file
from qc_site.imports.kinds import ImportKind, import_kinds
from qc_site.imports.models import RememberedMapping, Upload
from qc_site.sheets import ReadOptions
from qc_site.sheets.headers import key

BACKGROUND_BYTES = 50_000
KEPT_DAYS = 7
_BEAT_SECONDS = 0.5
_SILENT_SECONDS = 30
# Large files take turns, which bounds the server's memory.
_turn = threading.Lock()
logger = logging.getLogger(__name__)


def receive(kind: ImportKind, file: UploadedFile, user: Any) -> Upload:
    for old in Upload.objects.exclude(state=Upload.State.DONE).filter(
        changed_at__lt=timezone.now() - timedelta(KEPT_DAYS)
    ):
        discard(old)
    upload = Upload(kind=kind.slug, name=(file.name or "file")[:255], user=user)
    upload.folder.mkdir(parents=True)
    with (upload.folder / "file").open("wb") as stored:
        stored.writelines(file.chunks())
    upload.save()
    start(upload)
    return upload


def discard(upload: Upload) -> None:
    shutil.rmtree(upload.folder, ignore_errors=True)
    upload.delete()


def progress_of(upload: Upload) -> dict[str, Any] | None:
    """The stage and percentage of work in hand; None if there is none, or its server has stopped."""
    if upload.state != Upload.State.WORKING:
        return None
    last_sign, progress = upload.changed_at.timestamp(), {"stage": "Starting", "percent": 0}
    with suppress(OSError, ValueError):
        path = upload.folder / "progress.json"
        if (written := path.stat().st_mtime) >= last_sign:
            last_sign = written
            progress = json.loads(path.read_text())
    return progress if time.time() - last_sign < _SILENT_SECONDS else None


def start(upload: Upload, *, store: bool = False, update: bool = False) -> None:
    """Check the upload with its `options`, or import it. Of two requests at once, one does the work."""
    if upload.state == Upload.State.DONE or progress_of(upload):
        return
    unclaimed = Upload.objects.filter(pk=upload.pk, changed_at=upload.changed_at)
    if not unclaimed.update(state=Upload.State.WORKING, changed_at=timezone.now(), options=upload.options):
        return
    path = upload.folder / "file"
    if path.exists() and path.stat().st_size > BACKGROUND_BYTES:
        threading.Thread(target=_in_background, args=(upload, store, update), name="import", daemon=True).start()
    else:
        _work(upload, store, update, lambda stage, share: None)


def _in_background(upload: Upload, store: bool, update: bool) -> None:
    current = {"stage": "Waiting for another import", "percent": 0}
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_BEAT_SECONDS):
            with suppress(OSError):
                (fresh := upload.folder / "progress.new").write_text(json.dumps(current))
                fresh.replace(upload.folder / "progress.json")

    threading.Thread(target=beat, name="import-progress", daemon=True).start()
    try:
        with _turn:
            _work(upload, store, update, lambda stage, share: current.update(stage=stage, percent=round(100 * share)))
    finally:
        ended.set()
        connection.close()


def _work(upload: Upload, store: bool, update: bool, progress: Progress) -> None:
    state = Upload.State.CHECKED
    try:
        outcome = _outcome(upload, store, update, progress)
        report = reports.report_of(outcome) | {"refused": store and not outcome.written}
        if outcome.written:
            state = Upload.State.DONE
            if mapping := upload.options.get("mapping"):
                RememberedMapping.objects.update_or_create(
                    {"mapping": mapping}, kind=upload.kind, headers_hash=_headers_hash(outcome)
                )
        elif upload.folder.exists():
            reports.save_findings(upload, outcome)
    except Exception:
        logger.exception("The import of upload %s failed", upload.pk)
        report = {}
    Upload.objects.filter(pk=upload.pk).update(
        state=state, changed_at=timezone.now(), options=upload.options, report=report
    )
    if state == Upload.State.DONE:
        shutil.rmtree(upload.folder, ignore_errors=True)


def _outcome(upload: Upload, store: bool, update: bool, progress: Progress) -> ImportOutcome:
    kind, path = import_kinds()[upload.kind], upload.folder / "file"
    author = Author(upload.user, f"Import of {upload.name}", "import")
    options = ReadOptions.from_arguments(upload.options)
    outcome = import_file(kind, path, options, author, dry_run=not store, update=update, progress=progress)
    if store or not outcome.reading.headings:
        return outcome
    # Another sheet or encoding may have other headers than those that were mapped.
    present = {key(heading.header) for heading in outcome.reading.headings}
    mapping = {header: name for header, name in options.mapping.items() if key(header) in present}
    known = RememberedMapping.objects.filter(kind=upload.kind, headers_hash=_headers_hash(outcome)).first()
    if known and not mapping:
        mapping = known.mapping
    if mapping != options.mapping:
        upload.options["mapping"] = mapping
        outcome = import_file(kind, path, replace(options, mapping=mapping), author, dry_run=True, progress=progress)
    if known and mapping == known.mapping:
        outcome.reading.notes.append("The columns are mapped as in an earlier import with the same headers.")
    return outcome


def _headers_hash(outcome: ImportOutcome) -> str:
    headers = sorted(key(heading.header) for heading in outcome.reading.headings if heading.header)
    return hashlib.sha256(json.dumps(headers).encode()).hexdigest()
