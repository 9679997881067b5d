"""What the warranty analyses add to the pages of motor types and lots."""

from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.warranty.views import advice_context
from qc_site.warranty.watching import lot_standing

add_link("motor-types:tabs", Link("Forecast", "warranty:forecast", 21))
add_link("motor-types:tabs", Link("Lot watch", "warranty:lot-watch", 22))
add_panel("lots", Panel("warranty/lot_standing.html", lot_standing, 15))
add_panel("motor-types", Panel("warranty/advice.html", advice_context, 15))
