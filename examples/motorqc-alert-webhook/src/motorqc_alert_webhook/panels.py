from qc_site.extend import Link, Role, add_link

add_link("Manage", Link("Webhook", "alert_webhook:deliveries", role=Role.QUALITY))
