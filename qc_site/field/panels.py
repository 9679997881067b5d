"""What shipments and returns add to the menu, the dashboard and the records' pages."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Q, Sum
from django.http import HttpRequest
from django.utils import timezone
from django.utils.http import urlencode

from qc_site.catalog.families import families
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.forms import SuggestingInput
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.record_types import RecordType
from qc_site.core.roles import Role, has_role
from qc_site.core.tables import short_table
from qc_site.core.views import FINDERS, FIRST_PAGES
from qc_site.field import partial_serials, photos, views, workflow
from qc_site.field.ages import counts_from_commissioning, cover_of
from qc_site.field.counting import how_it_counts, how_they_count
from qc_site.field.customers import customer_named, listed_customers, returned_by
from qc_site.field.forms import PhotosForm
from qc_site.field.importing.first_steps import FIRST_STEPS
from qc_site.field.models import REJECTED, Customer, FailureMode, Return, Shipment
from qc_site.field.modes import unlisted_modes
from qc_site.field.motors import motors_with
from qc_site.field.near_serials import suggestions, unmatched_claims
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.field.totals import by_motor_type, totals, with_totals

Context = dict[str, Any] | None


def _type_answer(request: HttpRequest, motor_type: MotorType) -> Context:
    return {"shipped": Shipment.objects.filter(motor_type=motor_type).exists()}


def _lots(request: HttpRequest, motor_type: MotorType) -> Context:
    lots = Paginator(with_totals(motor_type.lots.order_by("-produced_on", "-pk"), "lot"), 12)
    return {"page": lots.get_page(request.GET.get("page"))} if lots.count else None


def _shipment_answer(request: HttpRequest, shipment: Shipment) -> Context:
    end = cover_of(shipment).end
    assumed = counts_from_commissioning(shipment.motor_type) and not shipment.commissioned_on
    return {"motors": abs(shipment.quantity), "end": end, "running": timezone.localdate() <= end, "assumed": assumed}


def _customer(request: HttpRequest, customer: Customer) -> Context:
    theirs = Q(customer_key=customer.key)
    found = by_motor_type(theirs, theirs)
    others = (
        Return.objects.filter(returned_by(customer.code), ~REJECTED).exclude(theirs).aggregate(claimed=Sum("quantity"))
    )
    return {**found, **others, "page": Paginator(found["rows"], 25).get_page(request.GET.get("page"))}


def _merge_customer(request: HttpRequest, customer: Customer) -> Context:
    if not has_role(request.user, Role.QUALITY):
        return None
    box = SuggestingInput(name for name in listed_customers() if name != customer.code)
    return {"into": box.render("into", "", {"class": "form-control", "required": True, "aria-label": "Merge it into"})}


def _unmatched(request: HttpRequest, record: Return) -> Context:
    if record.shipment_id or not record.serial or not unmatched_claims().filter(pk=record.pk).exists():
        return None
    return {"row": suggestions([record])[0]}


def _listing(title: str, record_type: RecordType, scope: dict[str, Any], query: dict[str, str] | None) -> Context:
    table = short_table(record_type, record_type.queryset().filter(**scope), without=list(scope))
    more = "" if query is None else f"{record_type.list_url}?{urlencode(query)}"
    return {"title": title, "table": table, "more": more}


def _latest_returns(request: HttpRequest, _: None) -> Context:
    latest = list(Return.objects.select_related("motor_type", "lot").order_by("-pk")[:6])
    if not latest:
        return None
    return {"returns": latest, "in_work": workflow.waiting().count(), "unmatched": unmatched_claims().count()}


def _service(request: HttpRequest, record: Return) -> Context:
    return {
        "progress": workflow.progress(record),
        "steps": workflow.steps_from(record.state),
        "photos": photos.shown(record),
        "removed": record.photos.exclude(removed_at=None).select_related("removed_by").order_by("pk"),
        "form": PhotosForm(),
        "replacements": workflow.replacements(record),
    }


def _unlisted(request: HttpRequest, _: None) -> Context:
    return {"modes": list(modes)} if has_role(request.user, Role.ADMIN) and (modes := unlisted_modes()) else None


def _mode_returns(request: HttpRequest, mode: FailureMode) -> Context:
    return _listing("Returns", RETURNS, {"mode": mode.code}, {"mode": mode.code})


def _merge(request: HttpRequest, mode: FailureMode) -> Context:
    return {"others": FailureMode.objects.exclude(pk=mode.pk)} if has_role(request.user, Role.ADMIN) else None


def _serials(request: HttpRequest, text: str) -> Context:
    whole = [
        {"serial": text, "url": one.get_absolute_url(), "motor_type": one.motor_type, "shipment": one.shipment}
        for one in motors_with(text)
    ]
    rows = whole or partial_serials.containing(text)
    return {"rows": rows[: partial_serials.MOST], "more": len(rows) > partial_serials.MOST} if rows else None


def _lot_query(lot: Lot) -> dict[str, str]:
    return {"lot": lot.code}


FINDERS.extend([motors_with, lambda text: list(filter(None, [customer_named(text)]))])
add_link("shipments:list-actions", Link("Customers", "records:customers-list"))
add_link("motor-types:list-actions", Link("Families", "field:family", when=lambda: bool(families())))
add_link("returns:list-actions", Link("Unmatched claims", "field:unmatched", when=lambda: unmatched_claims().exists()))
add_link("Production", Link("Shipments", "records:shipments-list", 30))
add_link("Field", Link("Returns", "records:returns-list", 10))
add_link("Field", Link("Work queue", "field:queue", 5))
FIRST_PAGES[Role.SERVICE] = views.queue
add_link("Manage", Link("Failure modes", "field:modes", 30, Role.ADMIN))
add_link("failure-modes:list-actions", Link("Modes not on the list", "field:modes"))
add_link("lots:actions", Link("Add a shipment", "records:shipments-create", role=Role.QUALITY, query=_lot_query))
add_link(
    "motor-types:actions",
    Link("Add a shipment", "records:shipments-create", role=Role.QUALITY, query=lambda kind: {"motor_type": kind.code}),
)
add_link(
    "motor-types:actions",
    Link("Analyse", "runs:methods", 10, Role.QUALITY, lambda kind: {"source": "field", "motor_type": kind.code}),
)

TABLE = "core/table_card.html"
add_panel("search", Panel("field/found_serials.html", _serials))
add_panel("dashboard", FIRST_STEPS)
add_panel("imports:done", FIRST_STEPS)
add_panel("dashboard", Panel("field/latest_returns.html", _latest_returns, 70))
add_panel("motor-types", Panel("field/type_answer.html", _type_answer, 10))
add_panel("motor-types", Panel("field/type_records.html", lambda _, kind: how_they_count(kind), 35))
add_panel("motor-types", Panel("field/type_lots.html", _lots, 40))
add_panel("lots", Panel("field/lot_answer.html", lambda _, lot: {"totals": totals(lot=lot)}, 10))
add_panel("lots", Panel(TABLE, lambda _, lot: _listing("Shipments", SHIPMENTS, {"lot": lot}, _lot_query(lot)), 60))
add_panel("lots", Panel(TABLE, lambda _, lot: _listing("Returns", RETURNS, {"lot": lot}, _lot_query(lot)), 70))
add_panel("customers", Panel("field/customer.html", _customer, 10))
add_panel("customers", Panel("field/merge_customer.html", _merge_customer, 70))
add_panel("shipments", Panel("field/shipment_answer.html", _shipment_answer, 10))
add_panel("shipments", Panel(TABLE, lambda _, shipment: _listing("Returns", RETURNS, {"shipment": shipment}, None), 60))
add_panel("returns", Panel("field/return_answer.html", lambda _, record: how_it_counts(record), 10))
add_panel("returns", Panel("field/unmatched_claim.html", _unmatched, 15))
add_panel("returns", Panel("field/service.html", _service, 20))
add_panel("dashboard", Panel("field/unlisted.html", _unlisted, 60))
add_panel("failure-modes", Panel(TABLE, _mode_returns, 60))
add_panel("failure-modes", Panel("field/merge.html", _merge, 70))
