"""The pages of customers, motor families and unmatched claims."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import capfirst
from django.views.decorators.http import require_POST, require_safe

from qc_plugins import Refusal
from qc_site.catalog.families import families
from qc_site.catalog.models import MotorType
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.models import key_of
from qc_site.core.roles import Role, requires
from qc_site.field import near_serials
from qc_site.field.customers import customer_named
from qc_site.field.models import Return
from qc_site.field.motors import motors_with
from qc_site.field.rules.customers import merge_customer
from qc_site.field.totals import by_motor_type, with_totals

_CLAIMS_A_PAGE = 25


@require_safe
def customer(request: HttpRequest) -> HttpResponse:
    """By any of its names, so that a list can link to it without a query for each row."""
    if not (name := request.GET.get("name", "")):
        return redirect("records:customers-list")
    if (found := customer_named(name)) is None:
        raise Http404
    return redirect(found)


@requires(Role.QUALITY)
@require_POST
def merge_customers(request: HttpRequest) -> HttpResponse:
    with writing():
        source, into = (customer_named(request.POST.get(name, "")) for name in ("name", "into"))
        if source is None or into is None:
            raise Refusal("choose a customer from the list to merge it into")
        merge_customer(source, into, Author(request.user, f"Merged with {source}", "form"))
    messages.success(request, f"{source} is now another name of {into}.")
    return redirect(into)


@require_safe
def family(request: HttpRequest) -> HttpResponse:
    """One family, or without a name the list of all."""
    if not (name := request.GET.get("name", "")):
        rows: dict[str, list[int]] = {}
        for kind in with_totals(MotorType.objects.exclude(family="").order_by("family"), "motor_type"):
            sums = zip(rows.get(kind.family, (0, 0, 0)), (1, kind.shipped, kind.returned), strict=True)
            rows[kind.family] = [before + more for before, more in sums]
        return render(request, "field/families.html", {"rows": list(rows.items())})
    if (name := families().get(key_of(name), "")) == "":
        raise Http404
    scope = Q(motor_type__family=name)
    found = by_motor_type(scope, scope, MotorType.objects.filter(family=name))
    context = {"name": name, **found, "page": Paginator(found["rows"], 50).get_page(request.GET.get("page"))}
    return render(request, "field/family.html", context)


@require_safe
def unmatched(request: HttpRequest) -> HttpResponse:
    claims = near_serials.unmatched_claims().select_related("motor_type").order_by("-failure_day", "-pk")
    page = Paginator(claims, _CLAIMS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "field/unmatched.html", {"page": page, "rows": near_serials.suggestions(list(page))})


@require_POST
def match(request: HttpRequest, pk: int) -> HttpResponse:
    claim = get_object_or_404(Return, pk=pk)
    serial, motor_type = (request.POST.get(name, "") for name in ("serial", "motor_type"))
    try:
        author = Author(request.user, f"Confirmed in place of {claim.serial}", "form")
        matched = near_serials.confirm(claim, serial, motor_type, author)
        messages.success(request, f"Return {claim} is now motor {matched.serial} of shipment {matched.shipment}.")
    except Refusal as refusal:
        messages.error(request, f"{capfirst(str(refusal))}.")
    if "page" not in request.GET:
        return redirect(claim)
    return redirect(reverse("field:unmatched", query={"page": request.GET["page"]}))


@require_safe
def serial_page(request: HttpRequest, serial: str) -> HttpResponse:
    """Where motor types share the serial, each has a page of its own."""
    found, wanted = motors_with(serial), key_of(request.GET.get("motor_type", ""))
    if not found:
        raise Http404("No record has this serial.")
    chosen = [one for one in found if wanted == (one.motor_type.key if one.motor_type else "")] or found
    motor = chosen[0] if len(chosen) == 1 else None
    context = {"serial": serial, "motor": motor, "others": [one for one in found if one is not motor]}
    return render(request, "field/serial.html", context)
