"""The pages of stored runs, and the fragment that an automatic analysis polls."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.core.paginator import InvalidPage
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.text import Truncator, capfirst
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from qc_plugins import Refusal, default_registry
from qc_site.analysis import queue
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.pruning import keep
from qc_site.analysis.standing import STANDINGS, current
from qc_site.core.display import badge, link
from qc_site.core.downloads import download, download_rows
from qc_site.core.roles import Role, check_role, requires
from qc_site.render.declaration import setting_text
from qc_site.render.view import TableView
from qc_site.runs import details
from qc_site.runs.filters import RunFilters
from qc_site.runs.progress import StandingView, parts_from, stalled

PAGE_SIZE = 50
PREVIEW_ROWS = 100
_UNCHANGED = 204
_RUNS = AnalysisRun.objects.select_related("input", "motor_type", "requested_by").defer("input__data")


class RunTable(tables.Table):
    id = tables.Column("Run", attrs={"td": {"class": "text-nowrap"}})
    title = tables.Column("Method")
    subject = tables.Column("Subject")
    state = tables.Column("State")
    summary = tables.Column("Answer", empty_values=(), attrs={"td": {"class": "run-answer"}})
    created_at = tables.Column("Started", attrs={"td": {"class": "text-nowrap"}})
    requested_by = tables.Column("By", default="automatic")

    def render_id(self, record: AnalysisRun) -> str:
        return link(record, f"Run {record.pk}")

    def render_state(self, record: AnalysisRun) -> str:
        return badge("refused" if record.refused else record.state)

    def render_summary(self, record: AnalysisRun) -> str:
        return Truncator(record.summary or capfirst(record.error)).chars(220)

    def render_created_at(self, record: AnalysisRun) -> str:
        return f"{timezone.localtime(record.created_at):%Y-%m-%d %H:%M}"


def run_list(request: HttpRequest) -> HttpResponse:
    filters = RunFilters(request.GET, _RUNS.defer("result"))
    titles = {method.slug: method.title for method in default_registry()}
    if (wanted := request.GET.get("method")) and wanted not in titles:
        titles[wanted] = wanted
    filters.form.fields["method"].widget = forms.Select(choices=[("", "Any"), *titles.items()])
    filtered = any(request.GET.get(name) for name in filters.filters)
    empty = "No run matches." if filtered else "No method has been run yet."
    table = RunTable(filters.qs if filters.is_valid() else _RUNS.none(), orderable=False, empty_text=empty)
    try:
        table.paginate(page=request.GET.get("page", 1), per_page=PAGE_SIZE)
    except InvalidPage:
        table.paginate(per_page=PAGE_SIZE)
    return render(request, "runs/list.html", {"table": table, "filters": filters.form, "filtered": filtered})


@never_cache
def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(_RUNS, pk=pk)
    progress = "ended" if run.ended else "stalled" if stalled(AnalysisRun.objects.filter(pk=pk)) else "open"
    if "seen" in request.GET:
        return HttpResponse(status=_UNCHANGED) if request.GET["seen"] == progress else HttpResponseClientRefresh()
    keep(run)
    context = {
        "run": run,
        "progress": progress,
        "installed": run.method in default_registry(),
        "facts": details.facts_of(run).items(),
        "settings": details.settings_of(run),
        "same": details.same_result(run),
        "preview": _preview(run) if run.ended else None,
        **_standing_of(run),
    }
    return render(request, "runs/detail.html", context)


def _preview(run: AnalysisRun) -> TableView | None:
    if (table := run.table()) is None:
        return None
    data = details.data_of(run, table.where(table.lines.argsort(kind="stable")[:PREVIEW_ROWS]))
    rows = [
        [f"{v:.8g}" if isinstance(v, float) else setting_text(v) for v in row]
        for row in zip(*data.values(), strict=True)
    ]
    numeric = [values.dtype != object for values in table.columns.values()]
    return TableView("data", "Data", list(data), rows, numeric, len(table))


def _standing_of(run: AnalysisRun) -> dict[str, Any]:
    standing = STANDINGS.get(run.standing)
    subject = standing and standing.model._default_manager.filter(pk=run.subject_id).first()
    if not subject:
        return {"subject": run.motor_type, "outdated": bool(run.standing)}
    latest = current(run.standing, subject)
    return {"subject": subject, "outdated": latest.outdated or latest.run != run}


@requires(Role.QUALITY)
@require_POST
def rerun(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(_RUNS, pk=pk)
    return redirect((queue.retry if run.crashed else queue.rerun)(run, request.user))


def export(request: HttpRequest, pk: int, form: str) -> HttpResponseBase:
    run = get_object_or_404(_RUNS, pk=pk)
    keep(run)
    table = run.table()
    data = None if table is None else details.data_of(run, table)
    stem = f"run-{run.pk}-{run.method}"
    if form == "csv" and data:
        return download_rows(f"{stem}-data", form, list(data), zip(*data.values(), strict=True))
    if form not in ("pdf", "xlsx"):
        raise Http404("This run has no such export.")
    if run.result is None:
        raise Refusal(f"{run} has no result to export")
    from qc_site.render.reports import result_pdf, result_xlsx  # matplotlib would slow every start

    write = result_pdf if form == "pdf" else result_xlsx
    title = f"{run.title}: {run.subject}" if run.subject else run.title
    return download(f"{stem}.{form}", write(title, run.result, details.facts_of(run), data))


@never_cache
def standing_fragment(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    if name not in STANDINGS:
        raise Http404(f"There is no automatic analysis {name}.")
    if (subject := STANDINGS[name].model._default_manager.filter(pk=pk).first()) is None:
        return HttpResponseClientRefresh()
    view = StandingView.of(name, subject)
    if request.method == "POST":
        check_role(request.user, Role.QUALITY)
        if view.run and view.state == "crashed":
            queue.retry(view.run, request.user)
            view = StandingView.of(name, subject)
    elif request.GET.get("seen") == view.fingerprint:
        return HttpResponse(status=_UNCHANGED)
    parts = parts_from(request.GET)
    template = "standing_summary" if "summary" in parts else "standing"
    return render(request, f"runs/parts/{template}.html", view.context(parts))
