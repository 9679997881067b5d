"""What is in force, each plan with its versions, and the designer."""

from collections import Counter
from dataclasses import asdict, replace
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import capfirst
from django.views.decorators.http import require_POST

from qc_plugins import Refusal, SettingsError
from qc_site.acceptance import plans, standing, switching
from qc_site.acceptance.forms import PlanForm, SwitchForm
from qc_site.acceptance.ledger import stated_settings
from qc_site.acceptance.models import Plan, PlanVersion
from qc_site.core.forms import add_refusal
from qc_site.core.roles import Role, requires
from qc_site.runs.settings_form import SettingsForm

_PREFIX = "setting"


def plan_list(request: HttpRequest) -> HttpResponse:
    versions = list(PlanVersion.newest().select_related("user").prefetch_related("motor_types"))
    groups = [
        (title, [v for v in versions if v.in_force is on]) for title, on in (("In force", True), ("Withdrawn", False))
    ]
    return render(request, "acceptance/plans.html", {"sections": [group for group in groups if group[1]]})


def plan_detail(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(Plan, pk=pk)
    versions = list(plan.versions.select_related("user").prefetch_related("motor_types").order_by("-number"))
    wanted = request.GET.get("version", str(versions[0].number))
    if (version := next((found for found in versions if str(found.number) == wanted), None)) is None:
        raise Http404
    context: dict[str, Any] = {"plan": plan, "version": version, "versions": versions}
    context["settings"] = stated_settings(version)
    if plan.purpose == Plan.Purpose.WARRANTY and version is versions[0] and version.in_force:
        lots = standing.guaranteed_lots().filter(motor_type__in=version.motor_types.all())
        context["page"] = Paginator(lots.order_by("-produced_on", "-pk"), 50).get_page(request.GET.get("page"))
        context["verifications"] = found = standing.verifications(context["page"])
        context["tally"] = Counter(item["run"].result["verdict"] if item["run"] else "pending" for item in found)
    if version is versions[0] and version.switches:
        courses = switching.courses(plan, version.motor_types.all())
        context["courses"] = sorted(courses, key=lambda course: (not course.needs_a_look, course.motor_type.code))
    return render(request, "acceptance/plan.html", context)


@requires(Role.ADMIN)
@require_POST
def switch(request: HttpRequest, pk: int) -> HttpResponse:
    plan, form = get_object_or_404(Plan, pk=pk), SwitchForm(request.POST)
    try:
        if not form.is_valid():
            raise Refusal("choose a motor type and a severity, and give a reason of at most 500 characters")
        decision = switching.decide(plan, user=request.user, **form.cleaned_data)
    except Refusal as refusal:
        messages.error(request, f"{capfirst(str(refusal))}.")
    else:
        messages.success(request, f"{decision.motor_type} is under {decision.severity} inspection now.")
    return redirect(plan)


@requires(Role.ADMIN)
def designer(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Only the action `save` stores anything; `preview` returns the figures alone, and `adopt` takes their advice."""
    after = _edited(request, pk)
    action = request.POST.get("action", "")
    if request.method == "POST":
        values: Any = request.POST
        typed = {name.removeprefix(f"{_PREFIX}-"): text for name, text in values.items() if name.startswith(_PREFIX)}
    else:
        values = asdict(plans.Draft.of(after)) if after else request.GET
        typed = after.settings if after else {}
    form = PlanForm(values, after, bound=action == "save")
    method = form.method_chosen
    inspected = (*method.observed, *method.supplied)
    names = [name for name in method.settings.model_fields if name not in inspected]
    given = {name: typed[name] for name in names if typed.get(name) not in (None, "")}
    preview = _preview(form, given)
    if action == "adopt":
        given |= {row["setting"]: row["value"] for row in preview.get("suggested", ())}
        preview = _preview(form, given)
    if action == "preview":
        return render(request, "acceptance/preview.html", preview)

    data = request.POST if action == "save" else None
    settings = SettingsForm(method.settings, data, initial=given, partial=True, prefix=_PREFIX)
    for name in inspected:
        del settings.fields[name]
    if after and action == "save" and (newer := after.plan.versions.filter(number__gt=after.number).last()):
        after = newer
        form.add_error(
            None,
            f"Nothing is saved yet: {newer.user} has meanwhile saved version {newer.number} (“{newer.reason}”). "
            "Your entries are still here. Compare them with that version, and save again to replace it.",
        )
    if form.is_valid() and settings.is_valid():
        try:
            reason = form.cleaned_data.get("reason", "")
            draft = form.draft(settings.given)
            if after and not (after.installed or draft.in_force):  # the form could only show some other method
                draft = replace(plans.Draft.of(after), in_force=False)
            version = plans.save_plan(draft, request.user, after=after, reason=reason)
        except Refusal as refusal:
            add_refusal(settings if isinstance(refusal, SettingsError) else form, refusal)
        else:
            messages.success(request, f"Plan {version} is saved.")
            return redirect(version.plan)
    return render(request, "acceptance/designer.html", {"form": form, "settings": settings, "after": after, **preview})


def _edited(request: HttpRequest, pk: int | None) -> PlanVersion | None:
    """The version that the form was opened on, so that another's edit meanwhile is noticed."""
    if pk is None:
        return None
    newest = get_object_or_404(PlanVersion.newest(), plan=pk)
    opened = request.POST.get("after", "")
    return next((version for version in newest.plan.versions.all() if str(version.number) == opened), newest)


def _preview(form: PlanForm, given: dict[str, Any]) -> dict[str, Any]:
    if not given:
        return {}
    draft = plans.Draft(name="", purpose=form.purpose_chosen, method=form.method_chosen.slug, settings=given)
    try:
        _, result = plans.design(draft)
    except Refusal as refusal:
        return {"fault": str(refusal)}
    return {
        "checked": True,
        "design": result,
        "suggested": result["tables"].get("suggested_settings", ()) if result else (),
        "trial_lot": plans.TRIAL_LOT if draft.purpose == Plan.Purpose.WARRANTY else 0,
    }
