from qc_site.core.pages import Link, add_link
from qc_site.core.roles import Role

add_link("Field", Link("Reports", "reports:index", 40, Role.QUALITY))
add_link("motor-types:tabs", Link("Reports", "reports:type", 40))
add_link("warranty:pages", Link("Month-end statements", "reports:reserve"))
