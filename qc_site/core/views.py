"""The pages that belong to no one subject."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, InterfaceError
from django.db.models import Value
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from qc_site.core import filters
from qc_site.core.health import cannot_store, troubles
from qc_site.core.models import key_of
from qc_site.core.record_types import RECORD_TYPES, RecordType
from qc_site.core.scanning import own_page, scanned
from qc_site.core.tables import short_table

_SHOWN = 10
# Functions that find records by something other than their text, such as a serial number inside a range.
FINDERS: list[Callable[[str], list[Any]]] = []
# By role, the view that takes the dashboard's place as the first page.
FIRST_PAGES: dict[str, Callable[[HttpRequest], HttpResponse]] = {}


@require_safe
def first_page(request: HttpRequest) -> HttpResponse:
    return FIRST_PAGES.get(getattr(request.user, "role", ""), dashboard)(request)


@require_safe
def dashboard(request: HttpRequest) -> HttpResponse:
    return render(request, "core/dashboard.html")


def _having(key: str) -> list[RecordType]:
    """The record types in which some record has this code, in one query."""
    coded = [kind for kind in RECORD_TYPES.values() if kind.code_name]
    first, *rest = (kind.model.objects.filter(key=key).order_by().values_list(Value(kind.slug)) for kind in coded)
    slugs = {slug for (slug,) in first.union(*rest)}
    return [kind for kind in coded if kind.slug in slugs]


@require_safe
def search(request: HttpRequest) -> HttpResponse:
    """One box for a serial, lot, RMA or any other code. A single exact match opens at once."""
    text = scanned(request.GET.get("q", ""))[:200]
    if page := own_page(text):
        return redirect(page)
    found, exact = [], []
    if text:
        key = key_of(text)
        exact = [record for kind in _having(key) for record in kind.queryset().filter(key=key)[:_SHOWN]]
        exact += [record for finder in FINDERS for record in finder(text) if record not in exact]
        if len(exact) == 1 and "all" not in request.GET:
            return redirect(exact[0])
        for kind in RECORD_TYPES.values():
            known = kind.queryset().filter(pk__in=[record.pk for record in exact if isinstance(record, kind.model)])
            table = short_table(kind, filters.search_records(kind, kind.queryset(), text) | known)
            if len(table.rows):
                found.append((kind, table))
    return render(request, "core/search.html", {"q": text, "found": found})


@login_not_required
@require_safe
def health(request: HttpRequest) -> HttpResponse:
    """Anyone may ask, so it names topics and no details. It is 503 only while records cannot be stored."""
    try:
        problems = list(troubles())
    except (DatabaseError, InterfaceError):
        problems = None
    if cannot_store():  # first, since SQLite may not even open on a full disk
        return JsonResponse({"status": "disk full", "problems": problems or ["disk"]}, status=503)
    if problems is None:
        return JsonResponse({"status": "no database"}, status=503)
    return JsonResponse({"status": "degraded", "problems": problems} if problems else {"status": "ok"})
