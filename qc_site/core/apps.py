from django.apps import AppConfig
from django.db.backends.signals import connection_created

from qc_site.core.discovery import app_modules


class CoreConfig(AppConfig):
    name = "qc_site.core"

    def ready(self) -> None:
        from qc_site.core.database import switch_off_jit
        from qc_site.core.opening import stand_in_for_absent_file

        connection_created.connect(switch_off_jit)
        stand_in_for_absent_file()
        for module in ("records", "rules", "sources", "standing", "receivers", "panels"):
            app_modules(module)
