"""Alerts that are not closed stand at the top of the records they concern."""

from typing import Any

from django.db.models import Q
from django.utils.http import urlencode

from qc_site.alerts.listing import to_deal_with
from qc_site.alerts.reach import affected_lots
from qc_site.catalog.models import Lot
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role

_SHOWN = 5


def _unclosed(scope: Q, **query: str) -> dict[str, Any] | None:
    alerts = to_deal_with().filter(scope)
    if not (count := alerts.count()):
        return None
    return {"alerts": alerts[:_SHOWN], "count": count, "query": urlencode(query)}


def _of_lot(lot: Lot) -> Q:
    own_type = Q(motor_type=None) | Q(motor_type=lot.motor_type_id)
    wider = to_deal_with().filter(own_type, scope__has_key="kind")
    covering = Q(pk__in=[alert.pk for alert in wider if affected_lots(alert).filter(pk=lot.pk).exists()])
    return covering | Q(lot=lot) | Q(own_type, lot=None, wire_batch__iexact=lot.wire_batch) & ~Q(wire_batch="")


PANEL = "alerts/panel.html"
add_link("Overview", Link("Alerts", "alerts:list", 20, Role.QUALITY))
add_panel("motor-types", Panel(PANEL, lambda _, kind: _unclosed(Q(motor_type=kind), motor_type=kind.code), 1))
add_panel("lots", Panel(PANEL, lambda _, lot: _unclosed(_of_lot(lot), motor_type=lot.motor_type.code), 1))
add_panel("batches", Panel(PANEL, lambda _, wire: _unclosed(Q(wire_batch__iexact=wire.code), wire_batch=wire.code), 1))
