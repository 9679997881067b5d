"""Every route of the site, with an address that names a record of the demo."""

import re

from django.apps import apps
from django.db.models import Count
from django.urls import URLResolver, get_resolver, reverse

from qc_site.core.record_types import RECORD_TYPES

# The table that the first part of a path refers to, where it is no record type.
TABLES = {
    "alerts": "alerts.Alert",
    "case-actions": "cases.Action",
    "case-attachments": "cases.Attachment",
    "cases": "cases.Case",
    "import": "imports.Upload",
    "inspections": "acceptance.Inspection",
    "photos": "field.Photo",
    "plans": "acceptance.Plan",
    "readings": "routine.Reading",
    "tested-motors": "routine.Motor",
    "runs": "analysis.AnalysisRun",
    "set-aside": "imports.SetAsideRow",
    "status": "analysis.AnalysisRun",
    "users": "accounts.User",
    "advice": "catalog.MotorType",
}


def _walk(patterns, prefix="", namespace=""):
    for entry in patterns:
        pattern = prefix + str(entry.pattern).strip("^$")
        if isinstance(entry, URLResolver):
            yield from _walk(entry.url_patterns, pattern, f"{entry.namespace}:" if entry.namespace else namespace)
        else:
            yield namespace + entry.name, pattern


ROUTES = dict(_walk(get_resolver().url_patterns))


def _busiest(model, children):
    return model.objects.annotate(size=Count(children)).order_by("-size", "pk").first()


def _record(subject):
    """The record with the most to show."""
    models = {kind.slug: kind.model for kind in RECORD_TYPES.values()}
    model = models.get(subject) or apps.get_model(TABLES[subject])
    if model._meta.label == "analysis.AnalysisRun":
        return model.objects.filter(state="done", standing="field-fit").first()
    if model._meta.label == "accounts.User":
        return model.objects.get(role="admin")
    children = {"MotorType": "lots", "Lot": "returns", "Return": "photos"}.get(model.__name__)
    return _busiest(model, children) if children else model.objects.order_by("pk").first()


def address(name):
    if name == "acceptance:motor-report":
        motor = apps.get_model("routine.Motor").objects.order_by("pk").first()
        return reverse(name, query={"motor_type": motor.motor_type.code, "serial": motor.serial})
    pattern = ROUTES[name].removeprefix("api/v1/")
    subject = pattern.split("/")[0]
    values = {"method": "weibull", "slug": "returns" if subject == "import" else "weibull", "number": 1}
    values |= {"form": "xlsx", "name": "field-fit"}
    if "serial>" in pattern:
        values["serial"] = apps.get_model("field.Return").objects.filter(code="SIM-R0001").get().serial
    subjects = {"return_id": "returns", "id": subject, "pk": subject}
    subjects["pk"] = {"api:photos-detail": "photos", "runs:standing": "motor-types"}.get(name, subject)
    names = re.findall(r"<(?:\w+:)?(\w+)>", pattern)
    return reverse(name, kwargs={key: values[key] if key in values else _record(subjects[key]).pk for key in names})
