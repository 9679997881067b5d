from django.apps import AppConfig
from django.db.backends.signals import connection_created

from qc_site.core.database import add_sqlite_functions
from qc_site.core.discovery import app_modules


class CoreConfig(AppConfig):
    name = "qc_site.core"

    def ready(self) -> None:
        connection_created.connect(add_sqlite_functions)
        for module in ("records", "rules", "sources", "standing", "receivers", "panels"):
            app_modules(module)
