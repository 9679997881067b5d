from typing import Any

from django import forms

from qc_plugins import InputError, Refusal
from qc_site.core.changes import Author
from qc_site.core.forms import add_refusal
from qc_site.core.record_types import RecordType
from qc_site.core.write import Entry, write
from qc_site.lab.entry import Added, Repeated, add_rows, read_pasted
from qc_site.lab.models import Specimen
from qc_site.sheets.options import for_the_web

_FAULTS_SHOWN = 30
_EXAMPLES = {
    "specimens": "hours\ttemperature_c\tbreakdown_kv\n0\t\t6.1\n240\t130\t5.4",
    "test-units": "time\tstatus\ttemperature_c\n1072\tfailed\t190\n5000\tsuspended\t170",
}


class PasteForm(forms.Form):
    """Rows for one batch or life test. After a refusal for repeats, `repeated` has the counts to ask about."""

    rows = forms.CharField(label="Rows from a spreadsheet", strip=False, widget=forms.Textarea({"rows": 6}))
    hours = forms.FloatField(label="Oven hours", required=False, min_value=0, help_text="For rows that give none.")
    temperature_c = forms.FloatField(label="Temperature (°C)", required=False, help_text="For rows that give none.")
    decimal = forms.ChoiceField(
        label="Decimal mark",
        required=False,
        choices=[("", "Automatic"), ("point", "Point: 5.125"), ("comma", "Comma: 5,125")],
    )
    repeats = forms.ChoiceField(required=False, choices=[("skip", "skip"), ("add", "add")])

    def __init__(self, record_type: RecordType, data: Any = None) -> None:
        super().__init__(data)
        self.record_type = record_type
        self.repeated: Repeated | None = None
        self.faults: list[str] = []
        self.notes: list[str] = []
        box, lone = self.fields["rows"], "voltages in kV" if record_type.model is Specimen else "failure times"
        box.widget.attrs |= {"placeholder": _EXAMPLES[record_type.slug], "spellcheck": "false", "wrap": "off"}
        box.help_text = f"A column of {lone}, or a table headed by any of: {', '.join(record_type.model.MEASURED)}."
        if record_type.model is not Specimen:
            del self.fields["hours"]

    def clean_rows(self) -> str:
        if not self.cleaned_data["rows"].strip():
            raise forms.ValidationError("Paste at least one row.")
        return self.cleaned_data["rows"]

    def options(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in ("rows", "repeats")]

    def save(self, owner: Any, user: Any) -> Added | None:
        if not self.is_valid():
            return None
        given, rows = self.cleaned_data, self.record_type
        common = {name: given.get(name) for name in ("hours", "temperature_c")}
        try:
            entries, notes = read_pasted(rows, owner, given["rows"], decimal=given["decimal"], common=common)
            added = add_rows(rows, owner, entries, Author(user, via="form"), given["repeats"] or "refuse")
        except Repeated as repeated:
            self.repeated = repeated
        except Refusal as refusal:
            faults = refusal.problems if isinstance(refusal, InputError) else [refusal]
            self.faults = [for_the_web(str(fault)) for fault in faults[:_FAULTS_SHOWN]]
            if len(faults) > _FAULTS_SHOWN:
                self.faults.append(f"and {len(faults) - _FAULTS_SHOWN:,} more faults")
        else:
            self.notes = [for_the_web(note) for note in notes]
            return added
        return None


class ExclusionForm(forms.Form):
    """Excludes the chosen rows of one batch or life test, or takes them back."""

    action = forms.ChoiceField(choices=[("exclude", "exclude"), ("include", "include")])
    reason = forms.CharField(max_length=500, help_text="Kept in the history, and named in every result.")

    def __init__(self, record_type: RecordType, rows: Any, data: Any = None) -> None:
        super().__init__(data)
        self.record_type = record_type
        errors = {"required": "Tick at least one row."}
        self.fields["chosen"] = forms.ModelMultipleChoiceField(rows, error_messages=errors)

    def save(self, user: Any) -> int | None:
        """How many rows were chosen, or None with the causes on the form."""
        if not self.is_valid():
            return None
        reason, excluded = self.cleaned_data["reason"], self.cleaned_data["action"] == "exclude"
        values = {"excluded": excluded, "exclusion_reason": reason if excluded else ""}
        entries = [Entry(values, row.pk) for row in self.cleaned_data["chosen"]]
        try:
            return len(write(self.record_type, entries, Author(user, reason, "form")))
        except Refusal as refusal:
            add_refusal(self, refusal)
            return None
