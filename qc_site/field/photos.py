"""Photos of returned motors. Each is kept as it came, under a generated name, beside a small preview."""

import io
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.http import FileResponse, Http404
from django.utils import timezone

from qc_plugins import InputError, Problem
from qc_site.core.database import writing
from qc_site.core.roles import Role, check_role
from qc_site.field.models import Photo, Return

MAX_MEGABYTES, MAX_MEGAPIXELS, MAX_PHOTOS = 15, 64, 20
_PREVIEW_PIXELS = 480
# By Pillow's name of the format. MPO is the JPEG with further frames that many phones write.
_SUFFIXES = {"JPEG": "jpg", "MPO": "jpg", "PNG": "png", "WEBP": "webp"}
CONTENT_TYPES = {"jpg": "image/jpeg", "png": "image/png", "webp": "image/webp"}


@dataclass(frozen=True)
class Picture:
    """An upload that has proved to be an image."""

    upload: UploadedFile
    name: str
    suffix: str
    preview: bytes


def _refusal(cause: str) -> InputError:
    return InputError([Problem(cause, "photos")])


def checked(uploads: Sequence[UploadedFile]) -> list[Picture]:
    """Decoding takes time, so do this before taking the write lock."""
    if len(uploads) > MAX_PHOTOS:
        raise _refusal(f"a return takes at most {MAX_PHOTOS} photos")
    return [_picture(upload) for upload in uploads]


def _picture(upload: UploadedFile) -> Picture:
    from PIL import Image, ImageOps  # here, to keep it out of every command's start

    name = "".join(filter(str.isprintable, upload.name or ""))[-200:] or "photo"
    if (upload.size or 0) > MAX_MEGABYTES * 2**20:
        raise _refusal(f"the file {name} is larger than {MAX_MEGABYTES} MB")
    too_large = _refusal(f"the file {name} has more than {MAX_MEGAPIXELS} million pixels")
    preview = io.BytesIO()
    try:
        image = Image.open(upload, formats=["JPEG", "PNG", "WEBP"])
        if fits := image.width * image.height <= MAX_MEGAPIXELS * 10**6:
            image.thumbnail((_PREVIEW_PIXELS, _PREVIEW_PIXELS))
            ImageOps.exif_transpose(image).convert("RGB").save(preview, "JPEG", quality=80)
    except Image.DecompressionBombError:
        raise too_large from None
    except Exception:  # Pillow's decoders report damage with many kinds of error
        raise _refusal(f"the file {name} is not a JPEG, PNG or WebP image, or it is damaged") from None
    if not fits:
        raise too_large
    return Picture(upload, name, _SUFFIXES[image.format or ""], preview.getvalue())


def shown(record: Return) -> QuerySet[Photo]:
    return record.photos.filter(removed_at=None).select_related("added_by").order_by("pk")


def attach(record: Return, pictures: Sequence[Picture], user: Any) -> list[Photo]:
    """Store all of them or none."""
    photos: list[Photo] = []
    try:
        with writing():
            if (held := shown(record).count()) + len(pictures) > MAX_PHOTOS:
                raise _refusal(f"a return takes at most {MAX_PHOTOS} photos, and this one has {held}")
            for picture in pictures:
                path = f"photos/{timezone.localdate():%Y-%m}/{uuid.uuid4().hex}.{picture.suffix}"
                photos.append(Photo(of=record, file=path, name=picture.name, added_by=user))
                default_storage.save(path, picture.upload)
                default_storage.save(_preview_path(photos[-1]), ContentFile(picture.preview))
                photos[-1].save()
    except Exception:
        for photo in photos:
            _erase(photo)
        raise
    return photos


def remove(photo: Photo, user: Any) -> None:
    """Anyone may take back a photo of their own."""
    if photo.added_by_id != user.pk:
        check_role(user, Role.QUALITY)
    with writing():
        Photo.objects.filter(pk=photo.pk, removed_at=None).update(removed_at=timezone.now(), removed_by=user)
        erase_on_commit(photo)


@receiver(post_delete, sender=Photo)
def erase_on_commit(instance: Photo, **_: Any) -> None:
    transaction.on_commit(lambda: _erase(instance), robust=True)


def response(photo: Photo, *, preview: bool = False) -> FileResponse:
    """Type and name come from the checked content, never from the name it was uploaded under."""
    path = _preview_path(photo) if preview else str(photo.file.name)
    suffix = path.rpartition(".")[2]
    try:
        file = default_storage.open(path)
    except FileNotFoundError:
        raise Http404("The photo's file is missing from the data folder.") from None
    headers = {"Cache-Control": "private, max-age=3600"}
    return FileResponse(
        file, content_type=CONTENT_TYPES[suffix], filename=f"photo-{photo.pk}.{suffix}", headers=headers
    )


def _preview_path(photo: Photo) -> str:
    return f"{photo.file.name}.preview.jpg"


def _erase(photo: Photo) -> None:
    default_storage.delete(str(photo.file.name))
    default_storage.delete(_preview_path(photo))
