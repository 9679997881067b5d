import re
from typing import Any

import django_filters
from django import forms
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from qc_site.accounts.models import User
from qc_site.cases.actions import owners
from qc_site.cases.handling import LINKS, names_of
from qc_site.cases.models import STEPS, Action, Case
from qc_site.catalog.models import MotorType
from qc_site.core.conflicts import edited, refuse_conflicts
from qc_site.core.filters import search
from qc_site.core.forms import MOST_SUGGESTIONS, SuggestingInput
from qc_site.field.customers import listed_customers
from qc_site.field.models import FailureMode

SUBJECT = ("title", "customer", "reference", *LINKS, "motor_type", "shipped_from", "shipped_until", "mode")
WRITTEN = ("leader", *STEPS, "corrected_on")


class CaseFilters(django_filters.FilterSet):
    """The same on the list page and in the API."""

    q = django_filters.CharFilter(
        method=lambda cases, _, text: search(cases, ["title", "customer", "reference", *STEPS], text)
    )
    state = django_filters.ChoiceFilter(choices=Case.State.choices)

    class Meta:
        model = Case
        fields: list[str] = []


def listed() -> QuerySet[Any]:
    """The open ones first, and then the newest."""
    waiting = Q(actions__done_on=None)
    counts = {
        "waiting": Count("actions", filter=waiting),
        "overdue": Count("actions", filter=waiting & Q(actions__due_on__lt=timezone.localdate())),
    }
    return Case.objects.select_related("leader", "motor_type").annotate(**counts).order_by("-state", "-pk")


class _Edits(forms.Form):
    """Remembers what it showed, so that a save writes only what this person changed."""

    def __init__(self, record: Any, names: tuple[str, ...], data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.record, self.stored = record, record.pk is not None
        for name in names:
            self.fields[name] = field = self.field_for(record, name)
            field.show_hidden_initial = self.stored
            if self.stored:
                self.initial[name] = self.value_of(record, name)
            if isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 2

    def field_for(self, record: Any, name: str) -> forms.Field:
        model_field = record._meta.get_field(name)
        if model_field.related_model is not User:
            return model_field.formfield()
        return model_field.formfield(queryset=owners() | User.objects.filter(pk=getattr(record, f"{name}_id") or 0))

    def value_of(self, record: Any, name: str) -> Any:
        return record.serializable_value(name)

    def edits(self) -> dict[str, Any]:
        """Call it under the write lock. It refuses to overwrite what a colleague has changed meanwhile."""
        given = self.cleaned_data
        if not self.stored:
            return {name: value for name, value in given.items() if value}
        edits = {name: given[name] for name in self.changed_data if edited(self, name)}
        if present := type(self.record).objects.filter(pk=self.record.pk).first():
            refuse_conflicts(self, edits, {name: self.value_of(present, name) for name in self.fields})
        return edits


class CaseForm(_Edits):
    _LISTS = {"returns": "RMA numbers", "alerts": "Alerts' numbers", "lots": "Lots' codes"}

    def field_for(self, record: Any, name: str) -> forms.Field:
        if name in LINKS:
            return forms.CharField(required=False, help_text=f"{self._LISTS[name]}, with commas between them.")
        field = super().field_for(record, name)
        if name == "motor_type":
            field = forms.CharField(required=False, help_text=field.help_text)
        if model := {"motor_type": MotorType, "mode": FailureMode}.get(name):
            field.widget = SuggestingInput(
                model._default_manager.order_by("code").values_list("code", flat=True)[:MOST_SUGGESTIONS]
            )
        elif name == "customer":
            field.widget = SuggestingInput(listed_customers())
        return field

    def value_of(self, record: Any, name: str) -> Any:
        if name in LINKS:
            return ", ".join(map(str, names_of(getattr(record, name).all())))
        if name == "motor_type":
            return record.motor_type.code if record.motor_type else ""
        return super().value_of(record, name)

    def edits(self) -> dict[str, Any]:
        found = super().edits()
        lists = {name: re.split(r"\s*,\s*", found[name]) for name in LINKS if name in found}
        return found | {name: list(filter(None, items)) for name, items in lists.items()}


class ActionForm(_Edits):
    def __init__(self, action: Action, data: Any = None) -> None:
        super().__init__(action, ("description", "owner", "due_on", *(["done_on"] if action.pk else [])), data)
