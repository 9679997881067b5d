"""Entering one motor's readings by hand."""

from typing import Any

from django import forms
from django.utils import timezone
from django.utils.text import capfirst

from qc_plugins import InputError, Refusal
from qc_site.catalog.models import MotorType
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.forms import SuggestingInput, add_refusal
from qc_site.routine import storing
from qc_site.routine.models import Characteristic
from qc_site.routine.results import Checking, Unusable, second_of


class ReadingsForm(forms.Form):
    serial = forms.CharField(widget=forms.TextInput({"autofocus": True}))
    lot = forms.CharField(required=False)
    tested_on = forms.DateField(initial=timezone.localdate)
    time_of_day = forms.TimeField(
        required=False,
        initial=lambda: timezone.localtime().strftime("%H:%M:%S"),
        widget=forms.TimeInput({"type": "time", "step": 1}),
    )
    station = forms.CharField(required=False)
    temperature_c = forms.FloatField(label="Winding temperature (°C)", required=False)

    def __init__(self, kind: MotorType, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.kind, self.characteristics = (
            kind,
            {f"value_{of.pk}": of for of in Characteristic.objects.filter(motor_type=kind).order_by("pk")},
        )
        self.fields["lot"].widget = SuggestingInput(kind.lots.order_by("-pk").values_list("code", flat=True)[:50])
        if all(of.reference_c is None for of in self.characteristics.values()):
            del self.fields["temperature_c"]
        for name, of in self.characteristics.items():
            label = capfirst(f"{of.code} ({of.unit})" if of.unit else of.code)
            if of.is_measured:
                at = "" if of.reference_c is None else f" at {of.reference_c:g} °C; enter it as measured"
                self.fields[name] = forms.FloatField(label=label, required=False, help_text=capfirst(of.limits + at))
            else:
                choices = [("", "not tested"), ("1", "pass"), ("0", "fail")]
                self.fields[name] = forms.ChoiceField(label=label, required=False, choices=choices)

    def save(self, user: Any) -> storing.Stored | None:
        """None, with the causes shown on the form, if nothing could be stored."""
        if not self.is_valid():
            return None
        given = self.cleaned_data
        values = {
            of.code: float(given[name]) for name, of in self.characteristics.items() if given[name] not in (None, "")
        }
        when = given["tested_on"].isoformat(), second_of(str(given["time_of_day"]))
        try:
            if not values:
                raise Refusal("enter at least one reading")
            with writing():
                checking, motor = Checking(), (given["lot"], self.kind.code, given["serial"])
                tested = checking.tested(*motor, *when, given["station"], given.get("temperature_c"))
                results = [
                    checking.measured(None, tested, checking.characteristic(self.kind.pk, code), value)
                    for code, value in values.items()
                ]
                return storing.store(results, Author(user, via="form"))
        except Unusable as fault:
            add_refusal(self, InputError([fault.at(None)]))
        except Refusal as refusal:
            add_refusal(self, refusal)
        return None
