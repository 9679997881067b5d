"""Requests that are refused before any work is done on them."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin

from qc_site.core.database import DATABASE_AWAY
from qc_site.sheets.limits import FILE_BYTES, MEGABYTE

logger = logging.getLogger(__name__)
REQUEST_BYTES = FILE_BYTES + MEGABYTE


def client_address(request: HttpRequest) -> str:
    """Behind our own proxy, the address that it appended; anything before that is the client's word."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "") if settings.HTTPS else ""
    return forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", "")


def refusal(request: HttpRequest, status: int, message: str, retry_after: int | None = None) -> HttpResponse:
    """An answer that needs no database: JSON for the API, a page for people."""
    headers = {} if retry_after is None else {"Retry-After": str(retry_after)}
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": message}, status=status, headers=headers)
    return HttpResponse(render_to_string("core/refused.html", {"refusal": message}), status=status, headers=headers)


class _MinuteCounter:
    """Counts within the present minute, in this process."""

    def __init__(self) -> None:
        self._lock, self._minute = threading.Lock(), 0
        self._counts: Counter[tuple[str, str]] = Counter()

    def add(self, key: tuple[str, str]) -> int:
        with self._lock:
            if (minute := int(time.time() // 60)) != self._minute:
                self._minute, self._counts = minute, Counter()
            self._counts[key] += 1
            return self._counts[key]


def request_limits(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    counter = _MinuteCounter()

    def limit(request: HttpRequest) -> HttpResponse:
        rates = {"requests": settings.REQUESTS_PER_MINUTE}
        if request.method == "POST" and request.path == reverse("accounts:login"):
            rates["sign-ins"] = settings.SIGN_INS_PER_MINUTE
        for what, most in rates.items():
            if counter.add((what, client_address(request))) > most:
                wait = 60 - int(time.time() % 60)
                return refusal(request, 429, f"More than {most:,} {what} a minute; try again in {wait} s.", wait)
        length = request.META.get("CONTENT_LENGTH") or ""
        has_file = request.content_type == "multipart/form-data"
        allowed = REQUEST_BYTES if has_file else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if str(length).isdecimal() and int(length) > allowed:
            sizes = f"{FILE_BYTES // MEGABYTE} MB, and other data {settings.DATA_UPLOAD_MAX_MEMORY_SIZE // MEGABYTE} MB"
            return refusal(request, 413, f"This is too large: a file may have {sizes}. Nothing was stored.")
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refusal(request, 400, "The address holds a NUL character, which no record has.")
        return get_response(request)

    return limit


class DatabaseAwayMiddleware(MiddlewareMixin):
    """A database that is restarting, or busy with a long import, is a reason to try again and no crash."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if not isinstance(exception, DATABASE_AWAY):
            return None
        logger.error("The database failed a request for %s: %s", request.path, exception)
        return refusal(request, 503, "The database is busy or not answering. Go back and try again in a moment.", 5)
