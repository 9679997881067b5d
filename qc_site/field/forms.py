"""The forms of the service desk."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import capfirst

from qc_plugins import InputError, Problem, Refusal
from qc_site.core.database import writing
from qc_site.core.forms import RecordForm, add_refusal
from qc_site.core.scanning import scanned
from qc_site.field import photos, workflow
from qc_site.field.models import FailureMode, Photo, Return
from qc_site.field.modes import listed_modes
from qc_site.field.records import RETURNS

_ORIGIN = ("motor_type", "lot", "shipped_on", "quantity", "sold_earlier", "unidentified")
_DETAILS = ("mode", "rma", "reported_on", "last_good_on", "commissioned_on", "cause", "cost", "operating_hours")
_SCANNED = {"autocomplete": "off", "autocapitalize": "characters", "data-scanned": True}


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


def photos_field() -> forms.Field:
    widget = _ManyFiles({"accept": ",".join([*photos.CONTENT_TYPES.values(), "image/heic", ".heic", ".heif"])})
    hint = f"Up to {photos.MAX_PHOTOS}, of {photos.MAX_MEGABYTES} MB each."
    return forms.Field(label="Photos", required=False, widget=widget, help_text=hint)


class PhotosForm(forms.Form):
    photos = photos_field()


class _DeskForm(RecordForm):
    """Some fields of a return. Photos are stored at once, and are `held` for the next try if the form is refused."""

    def __init__(self, request: HttpRequest, names: Sequence[str], **options: Any) -> None:
        super().__init__(RETURNS, request.POST if request.method == "POST" else None, names=names, **options)
        self.user, self.held = request.user, list[Photo]()
        self._pictures, self._bad_photos = photos.sorted_out(request.FILES.getlist("photos"))
        if "serial" in self.fields:
            self.fields["serial"].widget.attrs.update(_SCANNED, autofocus=True)

    def clean_serial(self) -> str:
        return scanned(self.cleaned_data["serial"])

    def store(self) -> Return | None:
        """The stored return, or None with the causes shown on the form."""
        if not self.is_bound:
            return None
        kept = [int(pk) for pk in self.data.getlist("held") if pk.isascii() and pk.isdigit() and len(pk) < 19]  # type: ignore[attr-defined]
        self.held = [*photos.waiting(self.user).filter(pk__in=kept[:200]), *photos.hold(self._pictures, self.user)]
        for cause in self._bad_photos:
            self.add_error("photos" if "photos" in self.fields else None, f"{capfirst(cause)}.")
        if not self.is_valid():
            return None
        try:
            with writing():
                if saved := self._write():
                    photos.adopt(saved, self.held)
                return saved
        except Refusal as refusal:
            add_refusal(self, refusal)
            return None

    def _write(self) -> Return | None:
        return self.save(self.user)

    def _offer_modes(self, blank: str) -> None:
        """A return that has a mode which is not on the list keeps it on offer."""
        modes = dict.fromkeys(filter(None, [*listed_modes(), self.initial.get("mode"), self.data.get("mode")]))
        self.fields["mode"].widget = forms.Select(choices=[("", blank), *((mode, mode) for mode in modes)])


class LogForm(_DeskForm):
    """The few fields that service staff need, with the rest folded away."""

    def __init__(self, request: HttpRequest) -> None:
        names = ("serial", "customer", "note", "failed_on", "received_on", *_ORIGIN, *_DETAILS, "extra")
        super().__init__(request, names, initial={"received_on": timezone.localdate(), **request.GET.dict()})
        self._offer_modes("Not known yet")
        self.fields["photos"] = photos_field()
        self.fields["rma"].required = False
        self.fields["note"].label, self.fields["unidentified"].label = "Complaint", "Book it in as unidentified"
        for name, hint in {
            "serial": "Leave it empty if it cannot be read.",
            "customer": "",
            "rma": "Leave it empty to get the next number.",
            "received_on": "Clear it if the motor is not here yet.",
            "unidentified": "For a serial that no shipment holds, on a motor whose type you cannot tell.",
        }.items():
            self.fields[name].help_text = hint

    def _write(self) -> Return | None:
        given = self.cleaned_data
        if (
            not any(given[name] for name in ("serial", "motor_type", "lot", "customer", "note", "rma"))
            and not self.held
        ):
            raise Refusal("give something to know it by: a serial, a customer, a complaint or a photo")
        given["rma"] = given["rma"] or workflow.next_rma()
        # An unknown serial alone is more likely a slip, so that takes the tick.
        given["unidentified"] = (
            given["unidentified"] or not given["serial"] or bool(given["motor_type"] or given["lot"])
        )
        return self.save(self.user)

    def folds(self) -> list[tuple[str, list[Any], bool]]:
        """Title, fields, and whether it starts open."""
        origin = self.has_error("serial") or any(self[name].value() for name in _ORIGIN if name != "quantity")
        details = (*_DETAILS, *self.kept_fields)
        return [
            (title, [self[name] for name in names], shown or any(map(self.has_error, names)))
            for title, names, shown in (("No serial?", _ORIGIN, origin), ("More details", details, False))
        ]


class IdentifyForm(_DeskForm):
    def __init__(self, request: HttpRequest, record: Return) -> None:
        super().__init__(request, ("serial", "motor_type", "lot", "shipped_on", "sold_earlier"), record=record)

    def _write(self) -> Return | None:
        if (saved := self.save(self.user)) and saved.unidentified:
            unknown = f"no shipment holds {saved.serial}; check it, or name the motor type"
            raise InputError([Problem(unknown if saved.serial else "give the serial or the motor type", "serial")])
        return saved


class DiagnosisForm(_DeskForm):
    def __init__(self, request: HttpRequest, record: Return) -> None:
        super().__init__(request, ("mode", "cause", "cost", "operating_hours", "note"), record=record)
        self._offer_modes("Choose…")
        self.no_fault = "no-fault" in self.data
        self.fields["mode"].required = not self.no_fault
        self.fields["photos"] = photos_field()

    def _write(self) -> Return | None:
        if (saved := self.save(self.user)) and (self.no_fault or "diagnose" in workflow.steps_from(saved.state)):
            workflow.take_step(saved, "no-fault" if self.no_fault else "diagnose", self.user)
        return saved


class OutcomeForm(_DeskForm):
    """The decision on the claim, what became of the motor, and its replacement. Any of it may stay empty."""

    def __init__(self, request: HttpRequest, record: Return) -> None:
        super().__init__(request, ("claim", "claim_reason", "outcome", "left_on", *Return.COST_PARTS), record=record)
        self.fields["claim"].choices = Return.Claim.choices  # type: ignore[attr-defined]
        if record.cost is not None and all(getattr(record, name) is None for name in Return.COST_PARTS):
            self.fields["parts_cost"].help_text = f"These three take the place of the cost so far, {record.cost:,}."
        for name, label, hint in (
            ("new_serial", "Serial of the replacement", "It gets the rest of the first warranty."),
            ("new_motor_type", "Its motor type", "If it differs, or if the replacement has no serial."),
            ("new_lot", "Its lot", ""),
        ):
            self.fields[name] = forms.CharField(label=label, help_text=hint, required=False, max_length=1000)
        self.fields["new_serial"].widget.attrs.update(_SCANNED)

    def clean(self) -> None:
        given = self.cleaned_data
        self.new = {name: scanned(given.get(f"new_{name}", "")) for name in ("serial", "motor_type", "lot")}
        if given.get("claim") in (Return.Claim.REJECTED, Return.Claim.GOODWILL) and given.get("claim_reason") == "":
            self.add_error("claim_reason", "Say why.")
        if any(self.new.values()):
            given["outcome"] = given.get("outcome") or Return.Outcome.REPLACED.value
            if given["outcome"] != Return.Outcome.REPLACED:
                self.add_error("outcome", "With a replacement, the outcome is replaced.")
            if not given.get("left_on") and not self.has_error("left_on"):
                self.add_error("left_on", "Give the day on which the replacement left.")

    def _edited(self, name: str) -> bool:
        implied = {"outcome": any(self.new.values()), "claim_reason": super()._edited("claim")}
        return implied.get(name) or super()._edited(name)

    def _write(self) -> Return | None:
        if not (saved := self.save(self.user)):
            return None
        if any(self.new.values()):
            try:
                workflow.replace(saved, self.new, self.user)
            except InputError as error:
                raise InputError([Problem(one.cause, "new_serial") for one in error.problems]) from None
        if "close" in self.data and saved.state in workflow.IN_WORK:
            workflow.take_step(saved, "close", self.user)
        return saved


class CloseOldForm(forms.Form):
    before = forms.DateField(label="Close all that were reported before")


class MergeForm(forms.Form):
    name = forms.CharField(max_length=100)
    into = forms.ModelChoiceField(FailureMode.objects.all())
