"""A stored value as it looks on a page."""

from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import quote_plus

from django.db.models import Model
from django.utils.html import format_html

from qc_site.core.addresses import address_of
from qc_site.core.attributes import Attribute

# The colour of a badge, by the value it shows.
TONES = {
    **dict.fromkeys(["released", "accept", "accepted", "done", "closed", "helped"], "good"),
    **dict.fromkeys(
        ["held", "continue", "reported", "waiting", "running", "silent", "unidentified", "acknowledged"], "warn"
    ),
    **dict.fromkeys(["rejected", "reject", "failed", "open", "harmed"], "bad"),
}


def badge(value: Any, label: Any = "") -> str:
    return format_html('<span class="badge tone-{}">{}</span>', TONES.get(value, "plain"), label or value)


def link(record: Any, text: Any = "") -> str:
    return format_html('<a href="{}">{}</a>', record.get_absolute_url(), text or record)


def link_by_name(view: str, name: str) -> str:
    """To the page of something that records name by text, such as a customer."""
    return format_html('<a href="{}">{}</a>', f"{address_of(view)}?name={quote_plus(name)}", name) if name else ""


def display(attribute: Attribute, record: Model) -> str:
    if attribute.show:
        return attribute.show(record)
    value = attribute.read(record)
    if value is None or value == "":
        return ""
    if attribute.target:
        return link(value)
    if choices := attribute.model_field.choices:
        return badge(value, dict(choices).get(value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return format_html('<span class="text-nowrap">{}</span>', value.isoformat())
    if isinstance(value, int | Decimal):
        return f"{value:,}"
    return f"{value:,.10g}" if isinstance(value, float) else value
