from qc_site.core.pages import Link, add_link
from qc_site.core.roles import Role

add_link("Manage", Link("Users", "accounts:users", 60, Role.ADMIN))
add_link("Manage", Link("API", "api-docs", 90, Role.QUALITY))
