from qc_site.core.pages import Link, add_link
from qc_site.core.roles import Role

add_link("Production", Link("Motor types", "records:motor-types-list", 10, Role.QUALITY))
add_link("Production", Link("Lots", "records:lots-list", 20, Role.QUALITY))
add_link(
    "motor-types:actions",
    Link("Add a lot", "records:lots-create", role=Role.QUALITY, query=lambda kind: {"motor_type": kind.code}),
)
