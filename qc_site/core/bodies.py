"""A request's body is read whole, or the request is refused."""

from tempfile import SpooledTemporaryFile
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, UnreadablePostError

from qc_site.core.failures import disk_is_full, refusal
from qc_site.sheets.limits import FILE_BYTES, MEGABYTE

REQUEST_BYTES = FILE_BYTES + MEGABYTE
_BROKEN = "The request's body is cut short or malformed. Nothing was stored."


def refuse_body(request: HttpRequest) -> HttpResponse | None:
    """None if the body is whole and within the limits."""
    has_file = request.content_type == "multipart/form-data"
    allowed = REQUEST_BYTES if has_file else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    given = str(request.META.get("CONTENT_LENGTH") or "")
    length = int(given) if given.isdecimal() else 0
    if not given and request.method not in ("GET", "HEAD"):
        if request.META.get("wsgi.input_terminated"):
            try:
                length = _read_to_its_end(request, allowed)
            except Exception as error:  # each server has errors of its own for a broken chunk
                if disk_is_full(error):
                    raise
                return refusal(request, 400, _BROKEN)
        elif "Transfer-Encoding" in request.headers:
            return refusal(request, 411, "This server needs a Content-Length. Nothing was stored.")
    if length > allowed:
        sizes = f"{FILE_BYTES // MEGABYTE} MB, and other data {settings.DATA_UPLOAD_MAX_MEMORY_SIZE // MEGABYTE} MB"
        return refusal(request, 413, f"This is too large: a file may have {sizes}. Nothing was stored.")
    try:
        whole = has_file or not length or len(request.body) == length
    except UnreadablePostError:
        whole = False
    return None if whole else refusal(request, 400, _BROKEN)


def _read_to_its_end(request: Any, allowed: int) -> int:
    """Django takes a body without a Content-Length for an empty one, and gunicorn gives a chunked one none."""
    body = SpooledTemporaryFile(MEGABYTE)  # noqa: SIM115 (it lives as long as its request)
    while body.tell() <= allowed and (piece := request.META["wsgi.input"].read(2**16)):
        body.write(piece)
    length = body.tell()
    body.seek(0)
    request.META["CONTENT_LENGTH"], request._stream = str(length), body
    return length
