"""The pages that offer methods."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRedirect

from qc_plugins import default_registry
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.sources import SOURCES
from qc_site.core.roles import Role, check_role
from qc_site.render.declaration import column_notes, setting_text
from qc_site.runs.reference.page import Reference
from qc_site.runs.run_form import RunForm


def method_list(request: HttpRequest) -> HttpResponse:
    """With `?source=…`, only the methods that suit those records, each link keeping the choice."""
    registry, source = default_registry(), SOURCES.get(request.GET.get("source", ""))
    questions = {
        question: suited
        for question, methods in registry.by_question().items()
        if (suited := [method for method in methods if source is None or source.suits(method)])
    }
    return render(
        request, "runs/methods.html", {"questions": questions.items(), "source": source, "registry": registry}
    )


def method_page(request: HttpRequest, slug: str) -> HttpResponse:
    registry = default_registry()
    if slug not in registry:
        raise Http404(f"There is no method {slug}.")
    method, earlier = registry.get(slug), None
    if (number := request.GET.get("run", "")).isdecimal():
        earlier = get_object_or_404(AnalysisRun, pk=int(number[:18]), method=slug)
    form = RunForm(method, request, earlier)
    if request.method == "POST":
        check_role(request.user, Role.QUALITY)
        if run := form.save():
            return (
                HttpResponseClientRedirect(run.get_absolute_url())
                if request.headers.get("HX-Request")
                else redirect(run)
            )
    example = method.example.settings if method.example else {}
    context = {
        "method": method,
        "form": form,
        "columns": [(column.name, column_notes(column)) for column in (method.data.columns if method.data else ())],
        "example_settings": ", ".join(f"{name} = {setting_text(value)}" for name, value in example.items()),
        "plugin": registry.plugin_of[slug],
    }
    return render(request, "runs/method.html", context)


def reference(request: HttpRequest, slug: str) -> HttpResponse:
    if slug not in default_registry():
        raise Http404(f"There is no method {slug}.")
    page = Reference(default_registry().get(slug))
    return render(request, "runs/reference.html", {"page": page, "method": page.method})
