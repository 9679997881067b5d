"""What acceptance adds to the menu, the dashboard and the pages of lots and batches."""

from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest

from qc_site.acceptance.models import Inspection
from qc_site.catalog.models import Lot
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role

TEMPLATE = "acceptance/inspection_card.html"


def _card(title: str, inspections: QuerySet[Inspection]) -> dict[str, Any] | None:
    latest = list(inspections.defer("result", "version__design")[:6])
    return {"title": title, "inspections": latest} if latest else None


def _open(request: HttpRequest, _: None) -> dict[str, Any] | None:
    if not Inspection.objects.filter(sign_off=None).exists():  # far quicker than the list, with its many joins
        return None
    return _card("Open inspections", Inspection.listed().filter(sign_off=None))


def _of_lot(request: HttpRequest, lot: Lot) -> dict[str, Any] | None:
    found = Inspection.listed().filter(Q(lot=lot) | Q(batch__key=lot.wire_batch_key))
    return _card("Inspections of the lot and its wire", found)


add_link("Production", Link("Inspections", "acceptance:inspections", 24, Role.QUALITY))
add_link("Production", Link("Plans", "acceptance:plans", 26, Role.QUALITY))
add_link("lots:tabs", Link("Acceptance", "acceptance:lot", 20))
add_link("batches:tabs", Link("Acceptance", "acceptance:batch", 40))
add_panel("lots", Panel(TEMPLATE, _of_lot, 45))
add_panel(
    "batches", Panel(TEMPLATE, lambda _, batch: _card("Inspections", Inspection.listed().filter(batch=batch)), 45)
)
add_panel("dashboard", Panel(TEMPLATE, _open, 60))
