"""Photos of returned motors. Each is kept without its location, under a generated name, beside a small preview."""

import io
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.core.files.base import ContentFile, File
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
from qc_site.core.failures import disk_is_full
from qc_site.core.roles import Role, check_role
from qc_site.field.models import Photo, Return

MAX_MEGABYTES, MAX_MEGAPIXELS, MAX_PHOTOS = 15, 64, 20
_PREVIEW_PIXELS = 480
# By Pillow's name of the format. MPO is the JPEG with further frames that many phones write.
_SUFFIXES = {"JPEG": "jpg", "MPO": "jpg", "PNG": "png", "WEBP": "webp", "HEIF": "jpg"}
_FORMATS = {"jpg": "JPEG", "png": "PNG", "webp": "WEBP"}
# What a file may say of itself and still be kept as it came. Anything else could hold a location.
_HARMLESS = (
    "jfif",
    "dpi",
    "progressi",
    "adobe",
    "icc_profile",
    "gamma",
    "srgb",
    "chromaticity",
    "transparency",
    "aspect",
    "interlace",
    "loop",
    "background",
    "duration",
    "timestamp",
)
_QUALITY, _IN_MEMORY, _WAITING_DAYS = 92, 2**20, 7
CONTENT_TYPES = {"jpg": "image/jpeg", "png": "image/png", "webp": "image/webp"}


@dataclass(frozen=True)
class Picture:
    """An upload that has proved to be an image."""

    content: IO[bytes]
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


def sorted_out(uploads: Sequence[UploadedFile]) -> tuple[list[Picture], list[str]]:
    """The good ones, and why the others are not: one bad file must not cost a technician the rest."""
    pictures, causes = list[Picture](), list[str]()
    for upload in uploads:
        try:
            if len(pictures) >= MAX_PHOTOS:
                raise _refusal(f"a return takes at most {MAX_PHOTOS} photos, so {upload.name} is left out")
            pictures.append(_picture(upload))
        except InputError as error:
            causes.append(error.problems[0].cause)
    return pictures, causes


def _picture(upload: UploadedFile) -> Picture:
    from PIL import Image, ImageOps  # here, to keep it out of every command's start
    from pillow_heif import register_heif_opener

    register_heif_opener()
    name = "".join(filter(str.isprintable, upload.name or ""))[-200:] or "photo"
    if (upload.size or 0) > MAX_MEGABYTES * 2**20:
        raise _refusal(f"the file {name} is larger than {MAX_MEGABYTES} MB")
    too_large = _refusal(f"the file {name} has more than {MAX_MEGAPIXELS} million pixels")
    preview = io.BytesIO()
    try:
        image = Image.open(upload, formats=["JPEG", "PNG", "WEBP", "HEIF"])
        if fits := image.width * image.height <= MAX_MEGAPIXELS * 10**6:
            suffix = _SUFFIXES[image.format or ""]
            image.load()
            plain = image.format == _FORMATS[suffix] and all(str(key).startswith(_HARMLESS) for key in image.info)
            ImageOps.exif_transpose(image, in_place=True)
            image.info = {key: image.info[key] for key in ("icc_profile", "transparency") if key in image.info}
            content: Any = upload if plain else _saved_anew(image, suffix)
            image.thumbnail((_PREVIEW_PIXELS, _PREVIEW_PIXELS))
            image.convert("RGB").save(preview, "JPEG", quality=80)
    except Image.DecompressionBombError:
        raise too_large from None
    except Exception as error:  # Pillow's decoders report damage with many kinds of error
        if disk_is_full(error):
            raise
        raise _refusal(f"the file {name} is not a JPEG, PNG, WebP or HEIC image, or it is damaged") from None
    if not fits:
        raise too_large
    return Picture(content, name, suffix, preview.getvalue())


def _saved_anew(image: Any, suffix: str) -> IO[bytes]:
    """The pixels and their colours alone."""
    content = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (it lives as long as its picture)
    pixels = image.convert("RGB") if suffix == "jpg" and image.mode not in ("RGB", "L", "CMYK") else image
    pixels.save(content, _FORMATS[suffix], quality=_QUALITY, icc_profile=image.info.get("icc_profile"))
    return content


def shown(record: Return) -> QuerySet[Photo]:
    return record.photos.filter(removed_at=None).select_related("added_by").order_by("pk")


def waiting(user: Any) -> QuerySet[Photo]:
    """The user's photos from forms that were refused."""
    return Photo.objects.filter(of=None, added_by=user).order_by("pk")


def hold(pictures: Sequence[Picture], user: Any) -> list[Photo]:
    """Store them until their form is accepted. Those of forms that were given up are cleared away here."""
    if not pictures:
        return []
    with writing():
        Photo.objects.filter(of=None, added_at__lt=timezone.now() - timedelta(_WAITING_DAYS)).delete()
        return attach(None, pictures, user)


def adopt(record: Return, held: Sequence[Photo]) -> None:
    with writing():
        _check_room(record, len(held))
        Photo.objects.filter(pk__in=[photo.pk for photo in held], of=None).update(of=record)


def _check_room(record: Return | None, more: int) -> None:
    if record and more and (held := shown(record).count()) + more > MAX_PHOTOS:
        raise _refusal(f"a return takes at most {MAX_PHOTOS} photos, and this one has {held}")


def attach(record: Return | None, pictures: Sequence[Picture], user: Any) -> list[Photo]:
    """Store all of them or none."""
    photos: list[Photo] = []
    try:
        with writing():
            _check_room(record, len(pictures))
            for picture in pictures:
                path = f"photos/{timezone.localdate():%Y-%m}/{uuid.uuid4().hex}.{picture.suffix}"
                photos.append(Photo(of=record, file=path, name=picture.name, added_by=user))
                default_storage.save(path, File(picture.content))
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


def preview_of(photo: Photo) -> bytes:
    """Empty if its file is missing."""
    try:
        with default_storage.open(_preview_path(photo)) as file:
            return bytes(file.read())
    except FileNotFoundError:
        return b""


def _preview_path(photo: Photo) -> str:
    return f"{photo.file.name}.preview.jpg"


def _erase(photo: Photo) -> None:
    default_storage.delete(str(photo.file.name))
    default_storage.delete(_preview_path(photo))
