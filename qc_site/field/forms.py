"""The forms of the service desk."""

from typing import Any

from django import forms
from django.utils import timezone
from django.utils.text import capfirst

from qc_plugins import InputError
from qc_site.core.forms import RecordForm
from qc_site.field import photos
from qc_site.field.models import FailureMode, Return
from qc_site.field.modes import listed_modes
from qc_site.field.records import RETURNS

_UNIDENTIFIED = ("motor_type", "customer", "lot", "shipped_on", "quantity")
_DETAILS = ("last_good_on", "reported_on", "received_on", "commissioned_on", "cause", "cost", "operating_hours")


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class PhotosField(forms.Field):
    """Cleans to a list of `photos.Picture`."""

    def __init__(self, *, required: bool) -> None:
        widget = _ManyFiles({"accept": ",".join(photos.CONTENT_TYPES.values())})
        hint = f"JPEG, PNG or WebP, up to {photos.MAX_MEGABYTES} MB each."
        super().__init__(label="Photos", required=required, widget=widget, help_text=hint)

    def to_python(self, value: Any) -> list[photos.Picture]:
        try:
            return photos.checked(value or [])
        except InputError as error:
            raise forms.ValidationError(capfirst(error.problems[0].cause)) from None


class PhotosForm(forms.Form):
    photos = PhotosField(required=True)


def _offer_modes(form: RecordForm, blank: str) -> None:
    """A return that has a mode which is not on the list keeps it on offer."""
    modes = dict.fromkeys(filter(None, [*listed_modes(), form.initial.get("mode"), form.data.get("mode")]))
    form.fields["mode"].widget = forms.Select(choices=[("", blank), *((mode, mode) for mode in modes)])


class LogForm(RecordForm):
    """The few fields that service staff need, with the rest folded away."""

    def __init__(self, data: Any, files: Any, initial: dict[str, Any]) -> None:
        names = ("serial", "failed_on", "mode", "rma", "note", *_UNIDENTIFIED, *_DETAILS, "extra")
        today = timezone.localdate()
        initial = {"failed_on": today, "reported_on": today, **initial}
        super().__init__(RETURNS, data, files=files, names=names, initial=initial)
        _offer_modes(self, "Not known yet")
        self.fields["photos"] = PhotosField(required=False)
        self.fields["rma"].required = False
        self.fields["rma"].help_text = "Leave it empty to get the next number."
        self.fields["serial"].widget.attrs.update(autofocus=True, autocomplete="off", autocapitalize="characters")

    def folds(self) -> list[tuple[str, list[Any], bool]]:
        """Title, fields, and whether it starts open."""
        unidentified = self.has_error("serial") or any(self[name].value() for name in _UNIDENTIFIED[:-1])
        details = (*_DETAILS, *self.kept_fields)
        return [
            (title, [self[name] for name in names], shown or any(map(self.has_error, names)))
            for title, names, shown in (("No serial?", _UNIDENTIFIED, unidentified), ("More details", details, False))
        ]


class DiagnosisForm(RecordForm):
    def __init__(self, data: Any, files: Any, record: Return) -> None:
        names = ("mode", "cause", "cost", "operating_hours", "note")
        super().__init__(RETURNS, data, files=files, record=record, names=names)
        _offer_modes(self, "Choose…")
        self.no_fault = "no-fault" in self.data
        self.fields["mode"].required = not self.no_fault
        self.fields["photos"] = PhotosField(required=False)


class CloseOldForm(forms.Form):
    before = forms.DateField(label="Close all that were reported before")


class MergeForm(forms.Form):
    name = forms.CharField(max_length=100)
    into = forms.ModelChoiceField(FailureMode.objects.all())
