"""Answers that need no database: a request that is refused, a database that is away, and a full disk."""

import errno
import logging
import shutil
import sqlite3
import sys
from contextlib import suppress

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from qc_site.core.database import DATABASE_AWAY
from qc_site.core.health import note_disk_full
from qc_site.core.lock_waits import Busy

logger = logging.getLogger(__name__)
DISK_FULL = "The server's disk is full, so this could not be stored. Ask the administrator to make room."
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_POSTGRES_DISK_FULL = "53100"


def refusal(request: HttpRequest, status: int, message: str, retry_after: int | None = None) -> HttpResponse:
    """JSON for the API and for a page's script, a page for people."""
    headers = {} if retry_after is None else {"Retry-After": str(retry_after)}
    if request.path.startswith(f"{settings.BASE_PATH}/api/") or "HX-Request" in request.headers:
        return JsonResponse({"detail": message}, status=status, headers=headers)
    return HttpResponse(render_to_string("core/refused.html", {"refusal": message}), status=status, headers=headers)


def disk_is_full(error: BaseException | None) -> bool:
    """Whether that is behind an error. What follows it, such as a rollback that fails, may have hidden it."""
    while error is not None:
        sqlite_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if (
            (isinstance(error, OSError) and error.errno in _NO_ROOM)
            or getattr(error, "sqlstate", None) == _POSTGRES_DISK_FULL
            # PostgreSQL's errors while connecting carry no code.
            or (isinstance(error, DATABASE_AWAY) and "No space left on device" in str(error))
            or sqlite_code == sqlite3.SQLITE_FULL
            or (sqlite_code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN) and _no_room_for_sqlite())
        ):
            return True
        error = error.__context__
    return False


def _no_room_for_sqlite() -> bool:
    """With no room for its side files, SQLite reports only that it cannot open or write them."""
    with suppress(OSError):
        return shutil.disk_usage(settings.DATABASES["default"]["NAME"]).free < 2**20
    return False


def _answer(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    cause = getattr(error, "__cause__", None)
    if disk_is_full(error):
        note_disk_full()
        return refusal(request, 507, DISK_FULL)
    if getattr(cause, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_IOERR:
        return refusal(request, 507, "The server's disk is full, over its quota or failing. Tell the administrator.")
    if isinstance(error, Busy):
        return refusal(request, 503, "The database is busy, perhaps with an import. Try again in a moment.", 5)
    if isinstance(error, DATABASE_AWAY):
        return refusal(request, 503, "The database is busy or not answering. Try again in a moment.", 5)
    return None


class FailureMiddleware(MiddlewareMixin):
    """A database that is restarting or busy, or a full disk, is no crash."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if answer := _answer(request, exception):
            logger.error("A request for %s failed with %s: %s", request.path, answer.status_code, exception)
        return answer


def server_error(request: HttpRequest) -> HttpResponse:
    """The same for errors outside a view, as in reading the session or an upload, which no middleware is shown."""
    return _answer(request, sys.exception()) or defaults.server_error(request)
