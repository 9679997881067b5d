from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.forms import Form
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.text import capfirst
from django.views.decorators.http import require_POST, require_safe

from qc_plugins import Refusal
from qc_site.cases import actions, attachments, findings, handling, history
from qc_site.cases.forms import SUBJECT, WRITTEN, ActionForm, CaseFilters, CaseForm, listed
from qc_site.cases.models import STEPS, Action, ActionMail, Attachment, Case
from qc_site.cases.reach import Reach
from qc_site.cases.report import Report, report_of
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.downloads import download_records
from qc_site.core.forms import add_refusal
from qc_site.core.record_views import PAGE_SIZE
from qc_site.core.roles import Role, check_role, requires
from qc_site.field.records import RETURNS, SHIPMENTS

_ROWS = 10
_STATES = {"close": Case.State.CLOSED, "reopen": Case.State.OPEN}


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def _saved(form: Form, save: Callable[[], Any]) -> Any:
    """What `save` returns, or None with the causes shown on the form."""
    if not form.is_valid():
        return None
    try:
        with writing():
            return save()
    except Refusal as refusal:
        add_refusal(form, refusal)
        return None


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    filters = CaseFilters(request.GET, listed())
    page = Paginator(filters.qs if filters.is_valid() else [], PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "cases/list.html", {"page": page, "text": request.GET.get("q", "")})


@requires(Role.QUALITY)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    case = None if pk is None else get_object_or_404(Case, pk=pk)
    form = CaseForm(case or Case(), SUBJECT, _posted(request), initial=None if case else request.GET.dict())
    if saved := _saved(form, lambda: handling.save(case, form.edits(), Author(request.user))):
        return redirect(saved)
    return render(request, "cases/edit.html", {"case": case, "form": form})


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case.objects.select_related("leader", "motor_type"), pk=pk)
    form = CaseForm(case, WRITTEN, _posted(request))
    if form.is_bound:
        check_role(request.user, Role.QUALITY)
    state = {"state": _STATES[then]} if (then := request.POST.get("then", "")) in _STATES else {}
    if _saved(form, lambda: handling.save(case, form.edits() | state, Author(request.user))):
        messages.success(request, f"The case is {'closed' if then == 'close' else 'saved'}.")
        return redirect(case)
    reach = Reach(case)
    contain, report = findings.containment(reach), Report(reach)
    context = {
        "case": case,
        "form": form,
        "steps": [(name, form[name], getattr(case, name)) for name in STEPS],
        "reach": reach,
        "simulated": any(kind.simulated for kind in reach.built_types),
        "figures": findings.figures(reach),
        "returns": reach.returns[:_ROWS],
        "contain": contain,
        "lots": sorted(contain.lots, key=lambda lot: -lot.stock)[:_ROWS],
        "customers": contain.customers[:_ROWS],
        "changes": case.changes.select_related("motor_type")[:_ROWS],
        "actions": report.actions,
        "unsent": ActionMail.objects.filter(action__case=case).exclude(error="").select_related("action"),
        "action_form": ActionForm(Action(case=case)),
        "attachments": case.attachments.select_related("added_by").order_by("pk"),
        "withheld": report.withheld,
        "events": history.events(case),
    }
    return render(request, "cases/detail.html", context)


@require_safe
def afterwards(request: HttpRequest, pk: int) -> HttpResponse:
    """Apart from its page, since it reads all of a motor type's returns."""
    found = findings.improvement(Reach(get_object_or_404(Case, pk=pk)))
    return render(request, "alerts/afterwards.html", {"found": found})


@require_safe
def report(request: HttpRequest, pk: int) -> HttpResponseBase:
    return report_of(get_object_or_404(Case, pk=pk), request.GET.get("customer", ""))


@require_safe
def export(request: HttpRequest, pk: int) -> HttpResponseBase:
    """The suspect shipments with their serials, or the returns."""
    reach = Reach(get_object_or_404(Case, pk=pk))
    kind, found = (RETURNS, reach.returns) if "returns" in request.GET else (SHIPMENTS, reach.shipments)
    rows = found.select_related(*kind.related)
    return download_records(f"case-{pk}-{kind.slug}", request.GET.get("export", ""), kind, rows)


@requires(Role.QUALITY)
def edit_action(request: HttpRequest, pk: int, new: bool = False) -> HttpResponse:
    action = Action(case=get_object_or_404(Case, pk=pk)) if new else get_object_or_404(actions.listed(), pk=pk)
    form = ActionForm(action, _posted(request))
    if "remove" in request.POST and not new:
        actions.remove(action, Author(request.user))
    elif not _saved(form, lambda: actions.save(action, form.edits(), Author(request.user))):
        return render(request, "cases/action.html", {"action": action, "form": form})
    return redirect(f"{action.case.get_absolute_url()}#actions")


@require_POST
def finish_action(request: HttpRequest, pk: int) -> HttpResponse:
    action = get_object_or_404(actions.listed(), pk=pk)
    actions.save(action, {"done_on": action.done_on or timezone.localdate()}, Author(request.user))
    messages.success(request, f"Done: {action}")
    back = request.POST.get("next", "")
    return redirect(back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else action.case)


@requires(Role.QUALITY)
@require_POST
def attach(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    try:
        attachments.attach(case, request.FILES.getlist("files"), Author(request.user))
    except Refusal as refusal:
        messages.error(request, f"Nothing was attached. {capfirst(str(refusal).removeprefix('files: '))}")
        return redirect(case)
    return redirect(f"{case.get_absolute_url()}#files")


def attachment(request: HttpRequest, pk: int) -> HttpResponseBase:
    """A POST removes it."""
    found = get_object_or_404(Attachment, pk=pk)
    if request.method != "POST":
        return attachments.response(found)
    check_role(request.user, Role.QUALITY)
    attachments.remove(found, Author(request.user))
    return redirect(f"{found.case.get_absolute_url()}#files")
