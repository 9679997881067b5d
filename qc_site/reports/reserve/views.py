"""The page of the reserve statements, and their files."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.text import capfirst
from django.views.decorators.http import require_POST, require_safe

from qc_plugins import Refusal
from qc_site.core.downloads import download
from qc_site.core.record_views import PAGE_SIZE
from qc_site.core.roles import Role, requires
from qc_site.reports import months
from qc_site.reports.forms import MonthlyForm
from qc_site.reports.models import ClosedMonth
from qc_site.reports.reserve import closing, files
from qc_site.reports.reserve.statement import MOVEMENTS, Statement

_FILES = {"pdf": files.as_pdf, "xlsx": files.as_xlsx}


@require_safe
def statements(request: HttpRequest) -> HttpResponseBase:
    """The month asked for; or else the draft; or else the last one closed."""
    closed, asked = list(ClosedMonth.objects.select_related("user").order_by("-month")), request.GET.get("month")
    shown = next((one for one in closed if months.label(one.month) == asked), None)
    draft = None if shown else closing.draft()
    if asked and not shown and not (draft and months.label(draft.month) == asked):
        raise Http404("That month is neither closed nor being prepared.")
    statement = draft.statement if draft else None
    status = "Draft: its figures follow the records until the month is closed"
    if shown := shown or (closed[0] if closed and not draft else None):
        statement, status = Statement(**shown.statement), f"Closed by {shown.user} on {timezone.localdate(shown.at)}"
    if (form := request.GET.get("export", "")) in _FILES:
        if statement is None:
            raise Refusal("the statement is not ready; open its page to see why")
        name = f"warranty-reserve-{statement.month[:7]}{'' if shown else '-draft'}.{form}"
        return download(name, _FILES[form](statement, status))
    this_month = months.month_of(timezone.localdate())
    following: date = months.later(closed[0].month, 1) if closed else months.later(this_month, -1)
    page = Paginator(statement.lines if statement else [], PAGE_SIZE).get_page(request.GET.get("page"))
    context: dict[str, Any] = {
        "closed": [(one, Statement(**one.statement).amounts()["closing"]) for one in closed],
        "draft": draft,
        "run": shown.run_id if shown else draft and draft.run and draft.run.pk,
        "statement": statement,
        "status": status,
        "columns": MOVEMENTS.values(),
        "lines": [(line, statement.amounts(line).values()) for line in page] if statement else (),
        "page": page,
        "method": files.METHOD,
        "following": following if following < this_month else None,
    }
    return render(request, "reports/reserve.html", context)


@requires(Role.QUALITY)
@require_POST
def change(request: HttpRequest) -> HttpResponse:
    """Prepare a `month`, or close the draft that rests on `run`."""
    try:
        if (run := request.POST.get("run", "")).isdecimal() and len(run) < 19:
            month = closing.close(int(run), request.user)
            messages.success(request, f"{month} is closed. Its statement will never change.")
        elif (form := MonthlyForm(request.POST)).is_valid():
            closing.prepare(form.cleaned_data["month"])
        else:
            raise Refusal(str(next(iter(form.errors.values()))[0]).rstrip("."))
    except Refusal as refusal:
        messages.error(request, f"{capfirst(str(refusal))}.")
    return redirect("reports:reserve")
