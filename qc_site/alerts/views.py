from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from qc_site.alerts.models import Alert


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "alerts/detail.html", {"alert": get_object_or_404(Alert, pk=pk)})
