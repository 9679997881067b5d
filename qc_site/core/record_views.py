"""The pages every record type has: list, export, detail, create, edit, delete and history."""

from typing import Any

from django.contrib import messages
from django.core.paginator import InvalidPage, Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLPattern, path
from django.utils.text import capfirst
from django_tables2 import RequestConfig

from qc_plugins import Refusal
from qc_site.core import history, write
from qc_site.core.changes import Author
from qc_site.core.downloads import download_records
from qc_site.core.filters import filterset_of
from qc_site.core.forms import RecordForm
from qc_site.core.record_types import RECORD_TYPES, RecordType
from qc_site.core.roles import requires
from qc_site.core.tables import hide_empty_columns, list_table

PAGE_SIZE = 50


def record_list(request: HttpRequest, record_type: RecordType) -> HttpResponseBase:
    kept = record_type.kept_names()
    filters = filterset_of(record_type)(request.GET, record_type.queryset(), kept=kept)
    records = filters.qs if filters.is_valid() else record_type.queryset().none()
    if (form := request.GET.get("export")) and filters.is_valid():
        return download_records(record_type.slug, form, record_type, records)
    table = list_table(record_type, records, kept)
    RequestConfig(request, paginate=False).configure(table)
    try:
        table.paginate(page=request.GET.get("page", 1), per_page=PAGE_SIZE)
    except InvalidPage:
        table.paginate(per_page=PAGE_SIZE)
    hide_empty_columns(table)
    context = {
        "type": record_type,
        "table": table,
        "filters": filters.form,
        "filtered": any(request.GET.get(name) for name in filters.filters),
        "narrowed": any(request.GET.get(name) for name in filters.filters if name != "q"),
    }
    return render(request, "core/list.html", context)


def record_detail(request: HttpRequest, record_type: RecordType, pk: int) -> HttpResponse:
    return render(request, "core/detail.html", {"record": get_object_or_404(record_type.queryset(), pk=pk)})


def record_edit(request: HttpRequest, record_type: RecordType, pk: int | None = None) -> HttpResponse:
    record = None if pk is None else get_object_or_404(record_type.queryset(), pk=pk)
    data = request.POST if request.method == "POST" else None
    form = RecordForm(record_type, data, record=record, initial=None if record else request.GET.dict())
    if saved := form.save(request.user):
        messages.success(request, f"{capfirst(record_type.noun)} {saved} is saved.")
        return redirect(saved)
    return render(request, "core/edit.html", {"type": record_type, "record": record, "form": form})


def record_delete(request: HttpRequest, record_type: RecordType, pk: int) -> HttpResponse:
    record = get_object_or_404(record_type.queryset(), pk=pk)
    context: dict[str, Any] = {"type": record_type, "record": record}
    if request.method == "POST":
        reason = request.POST.get("reason", "").replace("\0", "")[:500]
        try:
            write.delete(record_type, record, Author(request.user, reason, "form"))
        except Refusal as refusal:
            context["refusal"] = str(refusal)
        else:
            messages.success(request, f"{capfirst(record_type.noun)} {record} is deleted. Its history is kept.")
            return redirect(record_type.list_url)
    return render(request, "core/delete.html", context)


def record_history(request: HttpRequest, record_type: RecordType, pk: int | None = None) -> HttpResponse:
    record = None if pk is None else record_type.queryset().filter(pk=pk).first()
    page = Paginator(history.versions(record_type, pk), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "type": record_type,
        "record": record,
        "page": page,
        "entries": history.describe(record_type, list(page)),
    }
    return render(request, "core/record_history.html" if record else "core/history.html", context)


def urlpatterns() -> list[URLPattern]:
    return [
        path(f"{slug}/{route}", view, {"record_type": record_type}, name=f"{slug}-{name}")
        for slug, record_type in RECORD_TYPES.items()
        for route, view, name in (
            ("", record_list, "list"),
            ("new/", requires(record_type.write_role)(record_edit), "create"),
            ("history/", record_history, "changes"),
            ("<int:pk>/", record_detail, "detail"),
            ("<int:pk>/edit/", requires(record_type.write_role)(record_edit), "edit"),
            ("<int:pk>/delete/", requires(record_type.delete_role)(record_delete), "delete"),
            ("<int:pk>/history/", record_history, "history"),
        )
    ]
