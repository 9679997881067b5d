from collections.abc import Mapping
from typing import Any
from uuid import uuid4

from django import forms

from qc_plugins import Method
from qc_site.acceptance.disposition import FOLLOWS, overridden
from qc_site.acceptance.judging import Judge, title_of
from qc_site.acceptance.measured import characteristics_of
from qc_site.acceptance.models import Inspection, Plan, PlanVersion, SignOff
from qc_site.acceptance.plans import Draft, methods_for
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.forms import SuggestingInput
from qc_site.core.roles import Role, has_role
from qc_site.lab.models import Batch

_SUGGESTED = 300
_PREFERRED = ("wald-sequential", "exponential-acceptance")


def _reason(label: str = "Reason", help_text: str = "") -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=500, help_text=help_text)


class PlanForm(forms.Form):
    """All of a plan but its method's settings. Its fields follow from the purpose chosen in `values`."""

    name = forms.CharField(max_length=64)
    purpose = forms.ChoiceField(choices=Plan.Purpose)
    motor_types = forms.ModelMultipleChoiceField(
        MotorType.objects.order_by("code"), required=False, widget=forms.CheckboxSelectMultiple
    )
    wire = forms.CharField(required=False, max_length=200, help_text="As batches name it. Empty: any wire.")
    limit_kv = forms.FloatField(
        label="Voltage limit (kV)", required=False, help_text="A specimen that breaks down below it is a failure."
    )
    method = forms.ChoiceField()
    in_force = forms.BooleanField(required=False, help_text="Untick it to withdraw the plan.")
    reason = _reason("Why it changes")

    def __init__(self, values: Mapping[str, Any], after: PlanVersion | None, *, bound: bool) -> None:
        asked = values.get("purpose")
        self.purpose_chosen = after.plan.purpose if after else asked if asked in Plan.Purpose.values else "lot"
        methods = {method.slug: method for method in methods_for(self.purpose_chosen)}
        fallback = next(methods[slug] for slug in (*_PREFERRED, *methods) if slug in methods)
        self.method_chosen: Method[Any] = methods.get(values.get("method", ""), fallback)
        initial = {**dict(values.items()), "purpose": self.purpose_chosen, "method": self.method_chosen.slug}
        if hasattr(values, "getlist"):
            initial["motor_types"] = [pk for pk in values.getlist("motor_types") if pk.isdecimal() and len(pk) < 19]
        if after:
            initial["name"] = after.plan.name
        super().__init__(values if bound else None, initial=initial, use_required_attribute=False)
        self.fields["method"].choices = [(slug, method.title) for slug, method in methods.items()]  # type: ignore[attr-defined]
        self.fields["method"].help_text = self.method_chosen.description
        self.fields["name"].disabled = self.fields["purpose"].disabled = after is not None
        unused = ["motor_types"] if self.purpose_chosen == Plan.Purpose.WIRE else ["wire", "limit_kv"]
        for name in [*unused, *(() if after else ("in_force", "reason"))]:
            del self.fields[name]

    def draft(self, settings: Mapping[str, Any]) -> Draft:
        return Draft(settings=settings, **{name: v for name, v in self.cleaned_data.items() if name != "reason"})


class StartForm(forms.Form):
    lot = forms.CharField(required=False, max_length=64)
    batch = forms.CharField(label="Or wire batch", required=False, max_length=64)
    plan = forms.ModelChoiceField(Plan.objects.none(), required=False, empty_label="The one that applies")
    reason = _reason(help_text="Needed only to inspect again what has been signed off.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        in_force = PlanVersion.newest().filter(in_force=True).exclude(plan__purpose=Plan.Purpose.WARRANTY)
        self.fields["plan"].queryset = Plan.objects.filter(versions__in=in_force).order_by("key")  # type: ignore[attr-defined]
        for name, records in (("lot", Lot.objects), ("batch", Batch.objects)):
            self.fields[name].widget = SuggestingInput(
                records.order_by("-pk").values_list("code", flat=True)[:_SUGGESTED]
            )


class EntryForm(forms.Form):
    """The values are text, which the inspection alone judges. Each form has a key, so sending it twice counts once."""

    key = forms.CharField(max_length=200, widget=forms.HiddenInput, initial=lambda: str(uuid4()))
    note = _reason("Note")

    def __init__(self, inspection: Inspection, data: Any = None, *, correcting: bool = False, **kwargs: Any) -> None:
        super().__init__(data, use_required_attribute=False, **kwargs)
        self.columns = () if inspection.batch_id else Judge.of(inspection.version).entry_kind.columns
        for position, column in enumerate(self.columns):
            attrs = {"autocomplete": "off", "inputmode": "decimal" if column.numeric else "text"}
            choices = [(choice, choice) for choice in ("", *column.choices)]
            self.fields[column.name] = forms.CharField(
                label=title_of(inspection.version, column.name),
                help_text=column.description,
                required=False,
                widget=forms.Select(choices=choices)
                if column.choices
                else forms.TextInput({**attrs, "autofocus": position == 0}),
            )
        if correcting:
            self.fields["note"].label = "Reason"
        self.order_fields([column.name for column in self.columns])

    def entry(self) -> dict[str, str]:
        return {column.name: self.cleaned_data[column.name] for column in self.columns}


class CountForm(EntryForm):
    """For counting a lot's readings. It asks only for the values that they do not give."""

    characteristics = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple, error_messages={"required": "Choose at least one."}
    )

    def __init__(self, inspection: Inspection, data: Any = None) -> None:
        super().__init__(inspection, data, prefix="count")
        self.columns = tuple(column for column in self.columns if column.name not in ("tested", "failures"))
        for name in ("tested", "failures"):
            self.fields.pop(name, None)
        names = [one.code for one in characteristics_of(inspection.subject)] if inspection.lot_id else []
        self.fields["characteristics"].choices = [(name, name) for name in names]  # type: ignore[attr-defined]
        self.initial["characteristics"] = names
        self.order_fields(["characteristics"])


class SwitchForm(forms.Form):
    motor_type = forms.ModelChoiceField(MotorType.objects.all())
    severity = forms.CharField(max_length=16)
    reason = _reason()


class SignForm(forms.Form):
    disposition = forms.ChoiceField(choices=SignOff.Disposition, widget=forms.RadioSelect)
    reason = _reason(help_text="Needed to hold, and to override.")
    entries = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, inspection: Inspection, user: Any, data: Any = None, *, entries: int = 0) -> None:
        super().__init__(data, initial={"disposition": FOLLOWS.get(inspection.verdict), "entries": entries})
        offered = []
        for value, verb in zip(SignOff.Disposition.values, ("Release", "Hold", "Reject"), strict=True):
            against = overridden(inspection, value)
            if not against or has_role(user, Role.ADMIN):
                offered.append((value, f"{verb} the {inspection.noun}{f' (overrides {against})' if against else ''}"))
        self.fields["disposition"].widget.choices = offered
