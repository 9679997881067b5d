"""Tags and filters that every template has without loading them."""

import logging
from typing import Any

from django import template
from django.conf import settings
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from qc_plugins import words
from qc_site.core import display, pages
from qc_site.core.kept import kept_items
from qc_site.core.record_types import record_type_of
from qc_site.core.roles import has_role

register = template.Library()
register.filter("can", has_role)
register.filter("number", words.number)
register.filter("percent", words.percent)
register.filter("counted", words.counted)
register.filter("badge", display.badge)
register.filter("link", display.link)
register.filter("customer_link", lambda name: display.link_by_name("field:customer", name))
register.simple_tag(lambda: settings.DEMO, name="is_demo")


@register.filter
def money(amount: Any) -> str:
    """An amount in whole units of the installation's currency."""
    return "" if amount is None or amount == "" else f"{words.fixed(amount)} {settings.CURRENCY}".strip()


@register.filter
def rough(amount: float) -> str:
    """An estimated amount, to three digits."""
    return words.fixed(words.significant(amount))


@register.filter
def rough_money(amount: float) -> str:
    return f"{rough(amount)} {settings.CURRENCY}".strip()


@register.filter
def cents(amount: Any) -> str:
    """An amount for the books, which has to add up."""
    return words.fixed(amount, 2)


@register.simple_tag(takes_context=True)
def menu(context: Any) -> list[tuple[str, list[dict[str, Any]]]]:
    request = context["request"]
    groups: list[tuple[str, list[dict[str, Any]]]]
    groups = [(name, found) for name in pages.MENU_GROUPS if (found := pages.links(name, request.user))]
    home = reverse("dashboard")
    around = [item for _, items in groups for item in items if item["url"] != home or request.path == home]
    if here := [item for item in around if request.path.startswith(item["url"])]:
        max(here, key=lambda item: len(item["url"]))["active"] = True
    return groups


@register.simple_tag(takes_context=True)
def panels(context: Any, place: str, record: Any = None) -> str:
    parts = ((_panel(panel, context["request"], record),) for panel in pages.PANELS[place])
    return format_html_join("", "{}", parts)


def _panel(panel: pages.Panel, request: Any, record: Any) -> str:
    """A plugin's panel that fails takes no page with it. motorqc's own fail loudly, so that tests see it."""
    try:
        values = panel.context(request, record)
        return "" if values is None else render_to_string(panel.template, {"record": record, **values}, request)
    except Exception:
        if f"qc_site.{panel.template.partition('/')[0]}" in settings.PROJECT_APPS:
            raise
        logging.getLogger(__name__).exception("The panel %s failed", panel.template)
        notice = (
            '<div class="alert alert-warning">A plugin\'s part of this page ({}) failed. The log has the cause.</div>'
        )
        return format_html(notice, panel.template)


@register.simple_tag(takes_context=True)
def links(context: Any, place: str, record: Any = None) -> list[dict[str, str]]:
    return pages.links(place, context["request"].user, record)


@register.simple_tag(takes_context=True)
def record_frame(context: Any, record: Any) -> dict[str, Any]:
    """The heading, buttons and tabs around any page about one record."""
    user, record_type = context["request"].user, record_type_of(type(record))

    def own(title: str, page: str) -> dict[str, str]:
        return {"title": title, "url": reverse(f"records:{record_type.slug}-{page}", args=[record.pk])}

    actions = pages.links(f"{record_type.slug}:actions", user, record)
    if has_role(user, record_type.write_role):
        actions.append(own("Edit", "edit"))
    tabs = [
        own("Overview", "detail"),
        *pages.links(f"{record_type.slug}:tabs", user, record),
        own("History", "history"),
    ]
    return {"type": record_type, "actions": actions, "tabs": tabs}


@register.simple_tag
def facts(record: Any) -> list[tuple[str, str]]:
    """The record's attributes that have a value, as (label, value)."""
    attributes = [attribute for attribute in record_type_of(type(record)).attributes if not attribute.derived]
    own = [(attribute.label, shown) for attribute in attributes if (shown := display.display(attribute, record))]
    return own + kept_items(record)
