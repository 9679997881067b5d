from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from motorqc_alert_webhook import config
from motorqc_alert_webhook.models import Delivery
from qc_site.extend import Role, requires


@require_safe
@requires(Role.QUALITY)
def deliveries(request: HttpRequest) -> HttpResponse:
    latest = Delivery.objects.select_related("alert").order_by(F("delivered_at").desc(nulls_first=True), "-pk")
    context = {"host": config.HOST, "waiting": Delivery.objects.exclude(due_at=None).count(), "latest": latest[:50]}
    return render(request, "alert_webhook/deliveries.html", context)
