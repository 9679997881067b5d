from typing import Any

from django.conf import settings

from qc_site.analysis import config
from qc_site.analysis.worker import run_in_foreground
from qc_site.core.opening import DatabaseCommand


class Command(DatabaseCommand):
    help = "Compute analyses for a site that is served elsewhere. With REDIS_URL, run any number beside one `beat`."

    def handle(self, *args: Any, **options: Any) -> None:
        # No other process can reach a broker in memory, so without Redis the worker has to sweep for itself.
        run_in_foreground("The worker is running.", slots=config.JOB_SLOTS, sweeps=not settings.REDIS_URL)
