"""What the warranty analyses add to the dashboard and the pages of motor types and lots."""

from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role
from qc_site.warranty.changes import changes_context
from qc_site.warranty.plant import overview
from qc_site.warranty.views import advice_context
from qc_site.warranty.watching import lot_standing

add_link("motor-types:tabs", Link("Forecast", "warranty:forecast", 21))
add_link("motor-types:tabs", Link("Lot watch", "warranty:lot-watch", 22))
add_panel("lots", Panel("warranty/lot_standing.html", lot_standing, 15))
add_panel("motor-types", Panel("warranty/advice.html", advice_context, 15))
add_panel("motor-types", Panel("warranty/changes.html", changes_context, 12))
add_link(
    "motor-types:actions",
    Link("Record a change", "records:design-changes-create", 40, Role.QUALITY, lambda kind: {"motor_type": kind.code}),
)
add_link("Overview", Link("Warranty cost", "warranty:plant", 30, Role.QUALITY))
add_link("warranty:pages", Link("Forecast", "warranty:plant", 10))
add_panel("dashboard", Panel("warranty/overview.html", overview, 25))
