"""A case's files. Each is kept under a generated name, and is only ever served as a download."""

import uuid
from collections.abc import Sequence

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import FileResponse, Http404

from qc_plugins import InputError, Problem
from qc_site.cases import history
from qc_site.cases.models import Attachment, Case
from qc_site.core.changes import Author
from qc_site.core.database import writing

MAX_MEGABYTES, MAX_FILES = 25, 100


def attach(case: Case, uploads: Sequence[UploadedFile], author: Author) -> list[Attachment]:
    """Store all of them or none."""
    added: list[Attachment] = []
    try:
        for upload in uploads:  # before the write lock is taken
            name = "".join(filter(str.isprintable, upload.name or ""))[-200:] or "file"
            if not 0 < (size := upload.size or 0) <= MAX_MEGABYTES * 2**20:
                fault = f"larger than {MAX_MEGABYTES} MB" if size else "empty"
                raise InputError([Problem(f"the file {name} is {fault}", "files")])
            path = f"cases/{case.pk}/{uuid.uuid4().hex}"
            added.append(Attachment(case=case, file=path, name=name, size=size, added_by=author.user))
            default_storage.save(path, upload)  # listed first, so that half a file is removed too
        with writing():
            if case.attachments.count() + len(added) > MAX_FILES:
                raise InputError([Problem(f"a case takes at most {MAX_FILES} files", "files")])
            for attachment in added:
                attachment.save()
                history.note(case, f"attached {attachment}", author)
    except Exception:
        for attachment in added:
            default_storage.delete(str(attachment.file.name))
        raise
    return added


def remove(attachment: Attachment, author: Author) -> None:
    with writing():
        if Attachment.objects.filter(pk=attachment.pk).delete()[0]:
            history.note(attachment.case, f"removed the file {attachment}", author)
            transaction.on_commit(lambda: default_storage.delete(str(attachment.file.name)), robust=True)


def response(attachment: Attachment) -> FileResponse:
    """No browser shows or runs it, whatever it holds."""
    try:
        file = default_storage.open(str(attachment.file.name))
    except FileNotFoundError:
        raise Http404("The file is missing from the data folder.") from None
    return FileResponse(file, as_attachment=True, filename=attachment.name, content_type="application/octet-stream")
