from typing import Any
from uuid import UUID

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from qc_plugins import Column
from qc_site import sheets
from qc_site.analysis.health import workers_running
from qc_site.core.downloads import download, download_rows
from qc_site.core.roles import check_role, has_role
from qc_site.imports import profiles, reports, uploads
from qc_site.imports.forms import OptionsForm, UploadForm
from qc_site.imports.kinds import ImportKind, import_kinds
from qc_site.imports.models import SetAsideRow, Upload

_PAGE_SIZE = 50
_HOLDS = {"text": "text", "date": "a date", "integer": "a whole number", "number": "a number"}


def _kind(request: HttpRequest, slug: str) -> ImportKind:
    if (kind := import_kinds().get(slug)) is None:
        raise Http404
    check_role(request.user, kind.role)
    return kind


def _own(request: HttpRequest, pk: UUID) -> tuple[Upload, ImportKind]:
    upload = get_object_or_404(Upload, pk=pk, user=request.user)
    return upload, _kind(request, upload.kind)


def _progress(upload: Upload) -> dict[str, Any] | None:
    """A job whose worker has died is taken up by the next one."""
    found, running = uploads.progress_of(upload), workers_running()
    if found is None and running and upload.state == Upload.State.WORKING:
        found = {"stage": "Starting again", "percent": 0}
    return found and found | {"no_worker": not running and not upload.claim}


def _described(kind: ImportKind) -> list[tuple[str, str, str, str]]:
    def needed(column: Column) -> str:
        return "yes" if column.required else " or ".join(kind.layout.one_of) * (column.name in kind.layout.one_of)

    return [(c.name, needed(c), _HOLDS.get(c.type) or ", ".join(c.choices), c.description) for c in kind.layout.columns]


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    kinds = {slug: kind for slug, kind in import_kinds().items() if has_role(request.user, kind.role)}
    if (slug := request.GET.get("kind")) in kinds:
        return redirect("imports:new", slug)
    recent = Upload.objects.filter(kind__in=kinds).select_related("user").order_by("-changed_at")[:20]
    context = {"kinds": kinds.values(), "recent": [(upload, kinds[upload.kind]) for upload in recent]}
    return render(request, "imports/index.html", context | {"set_aside": SetAsideRow.objects.exists()})


def new(request: HttpRequest, slug: str) -> HttpResponse:
    kind = _kind(request, slug)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = UploadForm(*sent, profiles=profiles.with_names(kind))
    if form.is_valid():
        return redirect(uploads.receive(kind, form.cleaned_data["file"], request.user, form.options()))
    return render(request, "imports/new.html", {"kind": kind, "form": form, "columns": _described(kind)})


@require_safe
def template(request: HttpRequest, slug: str) -> HttpResponseBase:
    kind = _kind(request, slug)
    header = [column.name for column in kind.layout.columns]
    if request.GET.get("format") != "xlsx":
        return download_rows(f"{slug}-template", "csv", header, [])
    guide = [[name, f"{meaning} Holds {holds}.", needed] for name, needed, holds, meaning in _described(kind)]
    book = sheets.write_xlsx(
        {kind.title: (header, []), "Guide": (["Header", "Meaning", "Needed"], guide)},
        as_text=[column.name for column in kind.layout.columns if column.type == "text"],
    )
    return download(f"{slug}-template.xlsx", book)


def preview(request: HttpRequest, pk: UUID) -> HttpResponse:
    upload, kind = _own(request, pk)
    form = OptionsForm(kind, upload, request.POST if request.method == "POST" else None)
    if form.is_valid():
        upload.options = form.options() if "date_order" in request.POST else upload.options
        uploads.start(upload)
        return redirect(upload)
    context: dict[str, Any] = {"upload": upload, "kind": kind, "report": upload.report}
    if "new" in upload.report and "records" not in upload.report:  # made by an earlier release
        upload.report["records"] = upload.report["new"]
    if upload.state == Upload.State.DONE:
        return render(request, "imports/done.html", context)
    if upload.state == Upload.State.WORKING or "new" not in upload.report:
        return render(request, "imports/working.html", context | {"progress": _progress(upload)})
    listed = "faults" if upload.report["faults"] and request.GET.get("list") != "changes" else "changes"
    page = Paginator(reports.findings(upload, listed), _PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "imports/preview.html", context | {"form": form, "page": page, "listed": listed})


@require_POST
def confirm(request: HttpRequest, pk: UUID) -> HttpResponse:
    upload, _ = _own(request, pk)
    # Only the preview that the user has seen can be confirmed, not one made since in another tab.
    if request.POST.get("seen") == upload.changed_at.isoformat():
        name = request.POST.get("save_profile", "").strip()
        upload.options |= {flag: flag in request.POST for flag in ("update", "set_aside")}
        upload.options["save_profile"] = name and profiles.checked_name(name)
        uploads.start(upload, store=True)
    return redirect(upload)


@require_POST
def discard(request: HttpRequest, pk: UUID) -> HttpResponse:
    upload, kind = _own(request, pk)
    if upload.state == Upload.State.DONE or (upload.claim and uploads.progress_of(upload)):
        return redirect(upload)
    uploads.discard(upload)
    return redirect("imports:new", kind.slug)


@require_safe
def progress(request: HttpRequest, pk: UUID) -> HttpResponse:
    if (found := _progress(_own(request, pk)[0])) is None:
        return HttpResponseClientRefresh()
    return render(request, "imports/progress.html", {"progress": found})


@require_safe
def faults(request: HttpRequest, pk: UUID) -> HttpResponseBase:
    upload, _ = _own(request, pk)
    return download_rows("faults", "csv", ["line", "column", "cause"], reports.findings(upload, "faults"))
