from typing import Any

from django.conf import settings
from django.http import HttpRequest

from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.guidance.families import family_links
from qc_site.guidance.views import advice_context


def _demo_comparison(request: HttpRequest, _: None) -> dict[str, Any] | None:
    return {"families": links} if settings.DEMO and (links := family_links()) else None


add_link("Analysis", Link("Compare", "guidance:compare", 30))
add_panel("motor-types", Panel("guidance/advice.html", advice_context, 15))
add_panel("dashboard", Panel("guidance/families.html", _demo_comparison, 31))
