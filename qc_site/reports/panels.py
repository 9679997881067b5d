from qc_site.core.pages import Link, add_link

add_link("Field", Link("Reports", "reports:index", 40))
add_link("motor-types:tabs", Link("Reports", "reports:type", 40))
add_link("warranty:tabs", Link("Month-end statements", "reports:reserve"))
