from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.design.origins import origins_of

add_link("Production", Link("Parts", "records:parts-list", 15))
add_link("motor-types:tabs", Link("Reliability budget", "design:budget", 60))
add_panel("parts", Panel("design/part.html", lambda _, part: {"origin": origins_of([part]).get(part)}, 10))
