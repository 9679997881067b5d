from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.record_types import RECORD_TYPES
from qc_site.core.roles import Role

add_link("Overview", Link("Dashboard", "dashboard", 0, Role.QUALITY))
add_link("Manage", Link("Letterhead", "company", 65, Role.ADMIN))
for slug in RECORD_TYPES:
    add_panel(slug, Panel("core/facts.html"))
