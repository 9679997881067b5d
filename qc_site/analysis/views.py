"""The status page."""

from collections import defaultdict
from typing import Any

from django.contrib import messages
from django.db.models import BooleanField, ExpressionWrapper
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from qc_plugins import Refusal, default_registry
from qc_plugins.words import counted
from qc_site.analysis import health, queue
from qc_site.analysis.models import AnalysisRun, Process, lease_expired
from qc_site.core.absent_apps import apps_with_rows
from qc_site.core.health import troubles
from qc_site.core.roles import Role, requires

_ROWS_SHOWN = 20


@require_safe
@requires(Role.QUALITY)
def status(request: HttpRequest) -> HttpResponse:
    registry = default_registry()
    plugins: dict[str, dict[str, list[Any]]] = defaultdict(lambda: {"methods": [], "apps": []})
    for method in registry:
        plugin = registry.plugin_of[method.slug]
        plugins["Built in" if plugin.startswith("qc_plugins.") else plugin]["methods"].append(method)
    for plugin, names in registry.apps.items():
        plugins[plugin]["apps"] = names
    silent = ExpressionWrapper(lease_expired(), BooleanField())
    processes = list(Process.objects.annotate(silent=silent).order_by("-heartbeat_at"))
    queued, failed = AnalysisRun.objects.filter(state__in=AnalysisRun.OPEN), health.failed_runs()
    failed_count, broker_fault = failed.count(), health.broker_fault()
    wrong = [
        *troubles().values(),
        broker_fault and "Redis does not answer. Records can be entered as usual; analyses wait until it is back.",
        failed_count and f"{counted(failed_count, 'analysis has', 'analyses have')} failed.",
    ]
    context = {
        "troubles": [trouble for trouble in wrong if trouble],
        "processes": processes,
        "broker": health.broker_name(),
        "broker_fault": broker_fault,
        "queued": queued.order_by("state", "priority", "pk")[:_ROWS_SHOWN],
        "queued_count": queued.count(),
        "failed": failed[:_ROWS_SHOWN],
        "failed_count": failed_count,
        "plugins": dict(plugins),
        "plugin_faults": registry.faults,
        "absent_apps": apps_with_rows(),
    }
    return render(request, "analysis/status.html", context)


@require_POST
@requires(Role.QUALITY)
def retry(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """One failed run, or all of them."""
    runs = [get_object_or_404(AnalysisRun, pk=pk)] if pk is not None else list(health.failed_runs())
    count = 0
    for run in runs:
        try:
            queue.retry(run, request.user)
            count += 1
        except Refusal as refusal:
            messages.error(request, f"Run {run.pk} cannot be retried: {refusal}")
    if count:
        messages.success(request, f"{counted(count, 'analysis is', 'analyses are')} queued again.")
    return redirect("analysis:status")
