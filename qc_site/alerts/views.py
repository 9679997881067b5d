from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import capfirst
from django.views.decorators.http import require_POST, require_safe

from qc_plugins import Refusal
from qc_plugins.words import counted, number
from qc_site.alerts import handling, mail, reach
from qc_site.alerts.forms import AlertFilters, HandlingForm
from qc_site.alerts.improvement import improvement
from qc_site.alerts.listing import listed
from qc_site.alerts.models import Alert, Mail
from qc_site.core.changes import Author
from qc_site.core.downloads import download_records
from qc_site.core.forms import add_refusal
from qc_site.core.record_views import PAGE_SIZE
from qc_site.core.roles import Role, check_role, requires
from qc_site.field.records import SHIPMENTS
from qc_site.field.totals import with_totals

_ROWS, _SHIPMENTS = 25, 10
_STATES = {"close": Alert.State.CLOSED, "reopen": Alert.State.ACKNOWLEDGED}


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    filters = AlertFilters(request.GET, listed())
    alerts = filters.qs if filters.is_valid() else listed().none()
    context = {
        "page": Paginator(alerts, PAGE_SIZE).get_page(request.GET.get("page")),
        "filters": filters.form,
        "filtered": any(request.GET.get(name) for name in filters.filters),
        "states": Alert.State.choices,
        "recipients": mail.recipients() if settings.MAIL_IS_ON else None,
    }
    return render(request, "alerts/list.html", context)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(listed(), pk=pk)
    form = HandlingForm(alert, request.POST if request.method == "POST" else None)
    if form.is_bound:
        check_role(request.user, Role.QUALITY)
    if form.is_valid():
        state = _STATES.get(request.POST.get("then", ""))
        try:
            form.save({"state": state} if state else {}, Author(request.user))
        except Refusal as refusal:
            add_refusal(form, refusal)
        else:
            messages.success(request, f"The alert is {'closed' if state == Alert.State.CLOSED else 'saved'}.")
            return redirect(alert)
    lots, customers = reach.affected_lots(alert), reach.customers(alert)
    kin = reach.lots_of_the_wire(alert).exclude(pk__in=lots.order_by())
    sent = reach.affected_shipments(alert).filter(quantity__gt=0)
    charts = alert.run.result["charts"] if alert.scope and alert.run and alert.run.result else ()
    context = {
        "alert": alert,
        "chart": next((_untitled(chart) for chart in charts if chart["title"] == alert.title), None),
        "shipments": sent.select_related("motor_type", "lot").reverse()[:_SHIPMENTS],
        "sent": sent.aggregate(lines=Count("pk"), motors=Sum("quantity"), types=Count("motor_type", distinct=True)),
        "form": form,
        "facts": [(label, number(v) if type(v) in (int, float) else v) for label, v in alert.facts.items()],
        "lots": with_totals(lots, "lot")[:_ROWS],
        "lot_count": lots.count(),
        "holdable": lots.filter(status__in=handling.HOLDABLE).count(),
        "kin": kin[:_ROWS],
        "kin_count": kin.count(),
        "customers": customers[:_ROWS],
        "customer_count": len(customers),
        "mail": Mail.objects.filter(alert=alert).first(),
        "entries": handling.history(alert),
    }
    return render(request, "alerts/detail.html", context)


def _untitled(chart: dict[str, Any]) -> dict[str, Any]:
    """The alert's title is the page's already."""
    return {**chart, "title": f"Returns by {chart['x']['title'].lower()}"}


@require_safe
def afterwards(request: HttpRequest, pk: int) -> HttpResponse:
    """Apart from its page, since it reads all of a motor type's returns."""
    found = improvement(get_object_or_404(Alert, pk=pk))
    return render(request, "alerts/afterwards.html", {"found": found})


@require_safe
def shipments(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Who has which serials, to get in touch."""
    found = reach.affected_shipments(get_object_or_404(Alert, pk=pk)).select_related(*SHIPMENTS.related)
    return download_records(f"alert-{pk}-shipments", request.GET.get("export", ""), SHIPMENTS, found)


@requires(Role.QUALITY)
@require_POST
def acknowledge(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(handling.acknowledge(get_object_or_404(Alert, pk=pk), Author(request.user)))


@requires(Role.QUALITY)
@require_POST
def hold(request: HttpRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(Alert, pk=pk)
    reason = request.POST.get("reason", "").replace("\0", "").strip()[:500]
    try:
        lots = handling.hold(alert, Author(request.user, reason, "form"))
        messages.success(
            request, f"Lot {lots[0]} is held." if len(lots) == 1 else f"{counted(len(lots), 'lot')} are held."
        )
    except Refusal as refusal:
        messages.error(request, capfirst(str(refusal)))
    return redirect(alert)
