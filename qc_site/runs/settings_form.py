"""A form for any method's settings."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from itertools import islice
from typing import Any, get_args

from django import forms

from qc_plugins import Refusal, Settings
from qc_plugins.settings import SettingInfo
from qc_site.analysis.impatient import checked_settings
from qc_site.core.forms import MOST_SUGGESTIONS, SuggestingInput, add_refusal
from qc_site.render.declaration import setting_text

_HINTS = {"list": "Separate the values with commas.", "json": "Written as JSON."}


class SettingsForm(forms.Form):
    """The fields hold text, which `Settings.parse` alone judges. An empty field means the default.

    After `is_valid()`, `given` holds what the user filled in. With `partial` the caller does the judging, since
    stored records may supply more. `suggestions` offers values for a setting, by its name.
    """

    def __init__(
        self,
        settings: type[Settings],
        data: Mapping[str, Any] | None = None,
        *,
        initial: Mapping[str, Any] | None = None,
        partial: bool = False,
        suggestions: Mapping[str, Callable[[], Iterable[Any]]] | None = None,
        **options: Any,
    ) -> None:
        shown = {name: setting_text(value) for name, value in (initial or {}).items()}
        super().__init__(data, initial=shown, use_required_attribute=False, **options)
        self.settings, self.partial = settings, partial
        for info in settings.describe():
            self.fields[info.name] = field = _field(info)
            annotation = settings.model_fields[info.name].annotation
            if suggest := (suggestions or {}).get(info.name):
                placeholder = field.widget.attrs.get("placeholder", "")
                field.widget = SuggestingInput([str(value) for value in islice(suggest(), MOST_SUGGESTIONS)])
                field.widget.attrs["placeholder"] = placeholder
            elif date in (annotation, *get_args(annotation)):
                field.widget = forms.DateInput({"type": "date"})

    def mark_supplied(self, names: Collection[str]) -> None:
        """An empty field must not promise its default where a motor type may fill it in."""
        for info in self.settings.describe():
            if info.name in names:
                default, widget = setting_text(info.default), self.fields[info.name].widget
                empty = f"the type's, else {default}" if default else "the type's, if one is named"
                if isinstance(widget, forms.Select):
                    widget.choices = [("", empty), *list(widget.choices)[1:]]
                else:
                    widget.attrs["placeholder"] = empty

    @property
    def given(self) -> dict[str, str]:
        return {name: text for name, text in self.cleaned_data.items() if text and name in self.settings.model_fields}

    def clean(self) -> dict[str, Any]:
        if not (self.errors or self.partial):
            try:
                checked_settings(self.settings, self.given, with_defaults=False)
            except Refusal as error:
                add_refusal(self, error)
        return self.cleaned_data


def _field(info: SettingInfo) -> forms.Field:
    default = setting_text(info.default)
    widget: forms.Widget
    if info.type in ("choice", "boolean"):
        # Not a tick box: that cannot tell "no" from "not set".
        names = {"true": "yes", "false": "no"} if info.type == "boolean" else {}
        names |= {setting_text(choice): setting_text(choice) for choice in info.choices}
        empty = f"{names.get(default, default)} (default)" if default else "Choose" if info.required else "Not set"
        widget = forms.Select(choices=[("", empty), *names.items()])
    elif info.type == "json":
        widget = forms.Textarea({"rows": 3, "placeholder": default, "class": "font-monospace"})
    else:
        placeholder = "required" if info.required else "" if default == "[]" else default
        widget = forms.TextInput({"placeholder": placeholder, "autocomplete": "off"})
    help_text = f"{info.description} {_HINTS.get(info.type, '')}".strip()
    return forms.CharField(label=info.title, help_text=help_text, required=False, widget=widget)
