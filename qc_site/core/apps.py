from django.apps import AppConfig

from qc_site.core.discovery import app_modules


class CoreConfig(AppConfig):
    name = "qc_site.core"

    def ready(self) -> None:
        for module in ("records", "rules", "sources", "standing", "receivers", "panels"):
            app_modules(module)
