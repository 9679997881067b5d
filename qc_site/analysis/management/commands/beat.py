from typing import Any

from django.conf import settings

from qc_plugins import Refusal
from qc_site.analysis.worker import run_in_foreground
from qc_site.core.opening import DatabaseCommand


class Command(DatabaseCommand):
    help = "Queue each day's analyses and hand out abandoned work again. Run one beside the workers."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise Refusal("beat needs REDIS_URL to reach the workers; without Redis, `serve` and `worker` do its job")
        run_in_foreground("The sweep is running.", slots=0, sweeps=True)
