from typing import Any

import django_filters
from django import forms

from qc_site.accounts.models import User
from qc_site.alerts.handling import change, handlers
from qc_site.alerts.listing import NEWEST_FIRST
from qc_site.alerts.models import Alert
from qc_site.core.changes import Author
from qc_site.core.conflicts import edited, refuse_conflicts
from qc_site.core.database import writing
from qc_site.core.filters import CodeFilter, search

_LONGEST_TEXT = 10_000


class AlertFilters(django_filters.FilterSet):
    """The same on the list page and in the API."""

    q = django_filters.CharFilter(
        label="Search",
        method=lambda alerts, _, text: search(alerts, ["title", "evidence", "wire_batch", "cause"], text),
    )
    state = django_filters.ChoiceFilter(choices=Alert.State.choices, empty_label="Any")
    kind = django_filters.CharFilter()
    motor_type = CodeFilter("motor_type__key", label="Motor type")
    lot = CodeFilter("lot__key", label="Lot")
    wire_batch = django_filters.CharFilter(lookup_expr="iexact", label="Wire batch")
    assignee = django_filters.CharFilter("assignee__username", label="Assigned to")
    order = django_filters.ChoiceFilter(
        choices=[("newest", "newest first")], label="Order", method=lambda alerts, *_: alerts.order_by(*NEWEST_FIRST)
    )

    class Meta:
        model = Alert
        fields: list[str] = []


class HandlingForm(forms.Form):
    assignee = forms.ModelChoiceField(User.objects.none(), required=False, label="Assigned to", empty_label="Nobody")
    cause = forms.CharField(required=False, max_length=_LONGEST_TEXT, widget=forms.Textarea({"rows": 2}))
    corrective_action = forms.CharField(required=False, max_length=_LONGEST_TEXT, widget=forms.Textarea({"rows": 2}))
    corrected_on = forms.DateField(
        required=False,
        label="In effect from",
        help_text="Lots made, or motors without a lot shipped, from this day on are compared. Empty: today.",
    )

    def __init__(self, alert: Alert, data: Any = None) -> None:
        super().__init__(data, initial=self._values_of(alert))
        self.alert = alert
        self.fields["assignee"].queryset = handlers() | User.objects.filter(pk=alert.assignee_id or 0)  # type: ignore[attr-defined]
        for field in self.fields.values():
            field.show_hidden_initial = True

    def _values_of(self, alert: Alert) -> dict[str, Any]:
        return {name: alert.serializable_value(name) for name in self.base_fields}

    def save(self, further: dict[str, Any], author: Author) -> None:
        """Store only what this person changed, with the `further` values."""
        edits = {name: self.cleaned_data[name] for name in self.changed_data if edited(self, name)}
        with writing():
            refuse_conflicts(self, edits, self._values_of(Alert.objects.get(pk=self.alert.pk)))
            change(self.alert, edits | further, author)
