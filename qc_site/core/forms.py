"""The form of a record type."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from qc_plugins import InputError, Refusal
from qc_site.core.attributes import Attribute
from qc_site.core.changes import Author
from qc_site.core.conflicts import edited, refuse_conflicts
from qc_site.core.database import writing
from qc_site.core.kept import LONGEST_NAME, LONGEST_VALUE, PREFIX
from qc_site.core.record_types import RecordType, record_type_of
from qc_site.core.write import Entry, write

MOST_SUGGESTIONS, _LATEST_SUGGESTED = 5000, 300


def add_refusal(form: forms.BaseForm, refusal: Refusal) -> None:
    """Show each cause beside the field it names, or above the form."""
    if not isinstance(refusal, InputError):
        form.add_error(None, capfirst(str(refusal)))
        return
    for problem in refusal.problems:
        beside = problem.column in form.fields and problem.line is None
        form.add_error(problem.column if beside else None, capfirst(problem.cause if beside else str(problem)))


class SuggestingInput(forms.TextInput):
    """A text box that offers values and takes any other."""

    def __init__(self, values: Iterable[str]) -> None:
        super().__init__({"autocomplete": "off"})
        self.values = values

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, {**(attrs or {}), "list": f"{name}-options"}, renderer)
        options = format_html_join("", '<option value="{}">', ((option,) for option in self.values))
        return format_html('{}<datalist id="{}-options">{}</datalist>', box, name, options)


def _suggested_codes(model: Any) -> list[str]:
    """All of a list that is kept by code, as motor types are; the latest of one that grows by the day."""
    codes = model.objects.exclude(code="").values_list("code", flat=True)
    by_code = list(record_type_of(model).ordering) == ["code"]
    some = codes.order_by("code")[:MOST_SUGGESTIONS] if by_code else codes.order_by("-pk")[:_LATEST_SUGGESTED]
    return list(dict.fromkeys(some))


def _form_field(attribute: Attribute) -> forms.Field:
    model_field = attribute.model_field
    if attribute.target:
        widget = SuggestingInput(_suggested_codes(attribute.target))
        field = forms.CharField(label=attribute.label, help_text=model_field.help_text, widget=widget)
    elif attribute.suggest:
        field = model_field.formfield(widget=SuggestingInput(attribute.suggest()))
    else:
        field = model_field.formfield()
    field.required = attribute.required
    if isinstance(field.widget, forms.Textarea):
        field.widget.attrs["rows"] = 3
    if attribute.follows:
        field.widget.attrs["data-follows"] = " ".join(attribute.follows)
    return field


class RecordForm(forms.Form):
    """Creates a record, or edits `record`. `names` keeps it to some attributes; `extra` is the kept columns."""

    def __init__(
        self, record_type: RecordType, data: Any = None, *, record: Any = None, names: Sequence[str] = (), **kwargs: Any
    ) -> None:
        super().__init__(data, **kwargs)
        self.record_type, self.record = record_type, record
        chosen = [record_type.by_name[name] for name in names if name != "extra"] or record_type.writable
        self.attributes = [attribute for attribute in chosen if not attribute.applies or attribute.applies(record)]
        for attribute in self.attributes:
            self.fields[attribute.name] = field = _form_field(attribute)
            if record:
                self.initial[attribute.name] = attribute.value(record)
                # The page remembers what it showed, so a save writes only what this person changed.
                field.show_hidden_initial = True
        self.kept_fields: list[str] = []
        if record_type.keeps_columns and (not names or "extra" in names):
            self._add_kept_fields(may_add=not names)
        self.fields["reason"] = forms.CharField(required=False, max_length=500, help_text="Kept in the history.")

    def _add_kept_fields(self, *, may_add: bool) -> None:
        fields = {}
        for place, name in enumerate(self.record_type.kept_names()):
            fields[PREFIX + name] = field = forms.CharField(label=name, required=False, max_length=LONGEST_VALUE)
            field.widget.attrs["id"] = f"id_extra_{place}"
            if self.record:
                self.initial[PREFIX + name], field.show_hidden_initial = self.record.extra.get(name, ""), True
        if may_add:
            hint = f"Its name, such as Production line. Then all {self.record_type.plural} can have it."
            fields["extra"] = forms.CharField(
                label="New column", required=False, max_length=LONGEST_NAME, help_text=hint
            )
            fields["extra_value"] = forms.CharField(label="Its value", required=False, max_length=LONGEST_VALUE)
        self.fields.update(fields)
        self.kept_fields = list(fields)

    def clean(self) -> None:
        name, value = (self.cleaned_data.get(field) for field in ("extra", "extra_value"))
        if "" in (name, value) and (name or value):
            self.add_error("extra_value" if name else "extra", "A new column needs a name and a value.")

    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        """The fields under their headings. A new record is asked for a reason only where a rule wants one."""
        grouped = groupby(self.attributes, lambda attribute: attribute.section)
        sections = [(title, [self[attribute.name] for attribute in members]) for title, members in grouped]
        if self.kept_fields:
            sections.append(("Further columns", [self[name] for name in self.kept_fields]))
        if self.record or self.has_error("reason") or self["reason"].value():
            sections.append(("", [self["reason"]]))
        return sections

    def save(self, user: Any) -> Any:
        """Return the stored record, or None with the causes shown on the form."""
        if not self.is_valid():
            return None
        values = {attribute.name: self.cleaned_data[attribute.name] for attribute in self.attributes}
        if self.record:
            values = {name: value for name, value in values.items() if self._edited(name)}
        if kept := self._kept_values():
            values["extra"] = kept
        entry = Entry(values, self.record.pk if self.record else None)
        try:
            with writing():
                if self.record:
                    refuse_conflicts(self, [*values, *(PREFIX + name for name in kept)], self._stored())
                return write(self.record_type, [entry], Author(user, self.cleaned_data["reason"], "form"))[0]
        except Refusal as refusal:
            add_refusal(self, refusal)
            return None

    def _stored(self) -> dict[str, Any]:
        if (record := self.record_type.queryset().filter(pk=self.record.pk).first()) is None:
            return {}
        kept = [name for name in self.kept_fields if name.startswith(PREFIX)]
        values = {attribute.name: attribute.value(record) for attribute in self.attributes}
        return values | {name: record.extra.get(name.removeprefix(PREFIX), "") for name in kept}

    def _kept_values(self) -> dict[str, str]:
        given = self.cleaned_data
        sent = [name for name in self.kept_fields if name.startswith(PREFIX) and name in self.data]
        kept = {name.removeprefix(PREFIX): given[name] for name in sent if self._edited(name)}
        return kept | ({given["extra"]: given["extra_value"]} if given.get("extra") else {})

    def _edited(self, name: str) -> bool:
        return edited(self, name)
