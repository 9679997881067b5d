from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.text import capfirst

from qc_site.catalog.models import MotorType
from qc_site.field.modes import modes_in_use
from qc_site.field.records import RETURNS
from qc_site.reports import months
from qc_site.reports.models import NevadaImport
from qc_site.reports.nevada.reading import MAX_BYTES
from qc_site.reports.pareto import CUSTOMER

_EARLIEST_YEAR = 1902


class _MonthInput(forms.TextInput):
    input_type = "month"


class MonthlyForm(forms.Form):
    month = forms.DateField(input_formats=["%Y-%m"], widget=_MonthInput({"placeholder": "2026-03"}))
    motor_type = forms.ModelChoiceField(
        MotorType.objects.order_by("code"), required=False, empty_label="The whole plant"
    )

    def __init__(self, data: Any = None, motor_type: str | None = None) -> None:
        previous = months.later(timezone.localdate(), -1)
        super().__init__(data, initial={"month": months.label(previous), "motor_type": motor_type})
        self.fields["month"].error_messages["invalid"] = "Write the month like 2026-03."

    def clean_month(self) -> date:
        month: date = self.cleaned_data["month"]
        if month > timezone.localdate() or month.year < _EARLIEST_YEAR:
            raise forms.ValidationError("Choose this month or a past one, with the year in full.")
        return month


class ParetoForm(forms.Form):
    failed_from = forms.DateField(required=False)
    failed_until = forms.DateField(required=False)
    by = forms.ChoiceField(label="Also rank by", required=False)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        field: Any = self.fields["by"]
        field.choices = [("", "Nothing else"), *((name, capfirst(name)) for name in (CUSTOMER, *RETURNS.kept_names()))]


class ModeForm(forms.Form):
    mode = forms.ChoiceField(
        label="Failure mode", required=False, choices=lambda: [("", "All"), *((m, m) for m in modes_in_use())]
    )


class NevadaForm(forms.Form):
    """After the preview, the chart travels on as `text`."""

    file = forms.FileField(label="CSV or Excel file", required=False)
    text = forms.CharField(label="Or paste the chart", required=False, strip=False, widget=forms.Textarea({"rows": 4}))
    sheet = forms.CharField(required=False, max_length=100, help_text="Only where a workbook holds several charts.")
    convention = forms.ChoiceField(
        label="How months become ages", choices=NevadaImport.Convention.choices, widget=forms.RadioSelect
    )
    update = forms.BooleanField(label="Let this chart change what is stored", required=False)

    def content(self) -> bytes:
        file = self.cleaned_data["file"]
        return file.read(MAX_BYTES + 1) if file else self.cleaned_data["text"].encode(errors="replace")

    def clean(self) -> None:
        if not self.errors and not self.cleaned_data["file"] and not self.cleaned_data["text"].strip():
            self.add_error("file", "Choose a file, or paste the chart.")
