"""Checking and importing an upload: at once if it is small, else as a job (`tasks.py`).

An import is one transaction, which also marks the upload as done. So a process that dies leaves no half of it.
"""

import json
import logging
import secrets
import shutil
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import F, QuerySet
from django.utils import timezone

from qc_plugins import Problem, Refusal
from qc_site.analysis import config
from qc_site.analysis.waking import wake_on_commit
from qc_site.core.changes import Author
from qc_site.core.failures import DISK_FULL, disk_is_full
from qc_site.imports import profiles, reports
from qc_site.imports.choices import Choices
from qc_site.imports.importing import Progress, import_file
from qc_site.imports.kinds import ImportKind, import_kinds
from qc_site.imports.models import Upload
from qc_site.imports.outcome import ImportOutcome
from qc_site.imports.plan import Fault
from qc_site.sheets import ReadOptions
from qc_site.sheets.headers import key
from qc_site.sheets.reading import Reading, read

TASK = "motorqc.import_uploads"
BACKGROUND_BYTES = 50_000
KEPT_DAYS = 7
logger = logging.getLogger(__name__)


class _Overtaken(Exception):
    """The job has been given to another worker."""


def receive(kind: ImportKind, file: UploadedFile, user: Any, options: dict[str, Any] | None = None) -> Upload:
    for old in Upload.objects.exclude(state=Upload.State.DONE).filter(
        changed_at__lt=timezone.now() - timedelta(KEPT_DAYS)
    ):
        discard(old)
    upload = Upload(kind=kind.slug, name=(file.name or "file")[:255], user=user, options=options or {})
    upload.folder.mkdir(parents=True)
    try:
        with (upload.folder / "file").open("wb") as stored:
            stored.writelines(file.chunks())
        upload.save()
    except BaseException:
        shutil.rmtree(upload.folder, ignore_errors=True)
        raise
    start(upload)
    return upload


def discard(upload: Upload) -> None:
    shutil.rmtree(upload.folder, ignore_errors=True)
    upload.delete()


def start(upload: Upload, *, store: bool = False) -> None:
    """Check the upload with its `options`, or import it. Of two requests at once, one does the work."""
    if upload.state == Upload.State.DONE or progress_of(upload):
        return
    path = upload.folder / "file"
    large = path.exists() and path.stat().st_size > BACKGROUND_BYTES
    job = {"storing": store, "claim": "" if large else secrets.token_hex(16), "attempts": int(not large)}
    unchanged = Upload.objects.filter(pk=upload.pk, changed_at=upload.changed_at)
    if not unchanged.update(state=Upload.State.WORKING, changed_at=timezone.now(), options=upload.options, **job):
        return
    if large:
        wake_on_commit(TASK)
    else:
        upload.refresh_from_db()
        work(upload)


def progress_of(upload: Upload) -> dict[str, Any] | None:
    """The stage and percentage of the work in hand; None if there is none, or its process has gone silent.

    It is kept in a file, because no other connection could see it in the database before the commit.
    """
    if upload.state != Upload.State.WORKING:
        return None
    if not upload.claim:
        return {"stage": "Waiting for a worker", "percent": 0}
    last_sign, progress = upload.changed_at.timestamp(), {"stage": "Starting", "percent": 0}
    with suppress(OSError, ValueError):
        path = upload.folder / "progress.json"
        if (written := path.stat().st_mtime) >= last_sign:
            last_sign = written
            progress = json.loads(path.read_text())
    return progress if time.time() - last_sign < config.LEASE_SECONDS else None


def unattended() -> list[Upload]:
    """The jobs that no process works on, the oldest first."""
    working = Upload.objects.filter(state=Upload.State.WORKING).defer("options", "report").order_by("changed_at")
    return [upload for upload in working if not upload.claim or not progress_of(upload)]


def held(upload: Upload) -> QuerySet[Upload]:
    """The upload's row, as long as this attempt still has it."""
    return Upload.objects.filter(pk=upload.pk, state=Upload.State.WORKING, claim=upload.claim)


def claim_next() -> Upload | None:
    for upload in unattended():
        if upload.attempts >= config.MAX_ATTEMPTS:
            held(upload).update(state=Upload.State.CHECKED, changed_at=timezone.now(), report={})
        elif held(upload).update(
            claim=(claim := secrets.token_hex(16)), attempts=F("attempts") + 1, changed_at=timezone.now()
        ):
            upload.claim = claim
            return upload
    return None


def work(upload: Upload, progress: Progress = lambda stage, share: None) -> None:
    """Do the job that this process has claimed."""

    def end(state: str, report: dict[str, Any]) -> int:
        return held(upload).update(state=state, changed_at=timezone.now(), options=upload.options, report=report)

    def when_stored(outcome: ImportOutcome) -> None:
        if not end(Upload.State.DONE, reports.report_of(outcome)):
            raise _Overtaken
        profiles.remember(kind, outcome.reading, upload.options)
        if name := upload.options.get("save_profile"):
            profiles.save(kind, name, upload.options)

    try:
        kind, path = import_kinds()[upload.kind], upload.folder / "file"
        notes = [] if upload.storing else _fit_the_headers(kind, upload)
        # A preview shows all faults and changes, whatever is then to be done with them.
        options = upload.options if upload.storing else upload.options | {"set_aside": False, "update": False}
        try:
            outcome = import_file(
                kind,
                path,
                Choices.of(options),
                Author(upload.user, f"Import of {upload.name}", "import"),
                name=upload.name,
                dry_run=not upload.storing,
                progress=progress,
                when_stored=when_stored,
            )
        except Refusal as refusal:
            outcome = ImportOutcome(_head(kind, upload), faults=[Fault.of(Problem(str(refusal)))])
        if outcome.written:
            shutil.rmtree(upload.folder, ignore_errors=True)
            return
        outcome.notes += notes
        if upload.folder.exists() and held(upload).exists():
            reports.save_findings(upload, outcome)
        groups = reports.groups_of(outcome.reading, upload.options.get("only", {}))
        end(Upload.State.CHECKED, reports.report_of(outcome) | {"refused": upload.storing, "groups": groups})
    except _Overtaken:
        pass
    except Exception as error:
        logger.exception("The import of upload %s failed", upload.pk)
        end(Upload.State.CHECKED, {"stopped": DISK_FULL} if disk_is_full(error) else {})


def _head(kind: ImportKind, upload: Upload) -> Reading:
    options = ReadOptions.from_arguments(upload.options)
    return read(upload.folder / "file", kind.layout, options, guesses=kind.handling.guesses, head_only=True)


def _fit_the_headers(kind: ImportKind, upload: Upload) -> list[str]:
    """Another sheet or encoding may have other headers than those that were chosen, and others that are remembered."""
    options, head = upload.options, _head(kind, upload)
    if not head.headings:
        return []
    present = sorted({key(heading.header) for heading in head.headings})
    options["mapping"] = {header: name for header, name in options.get("mapping", {}).items() if key(header) in present}
    if options.get("profile") or options.get("headers") == present:
        return []
    options["headers"] = present
    earlier = {name: value for name, value in profiles.remembered(kind, head).items() if not options.get(name)}
    options |= earlier
    return ["The choices are as in an earlier import with the same headers."] if earlier else []
