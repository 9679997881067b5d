from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.record_types import RECORD_TYPES

add_link("Overview", Link("Dashboard", "dashboard", 0))
for slug in RECORD_TYPES:
    add_panel(slug, Panel("core/facts.html"))
