"""A form for any method's settings."""

from collections.abc import Mapping
from typing import Any

from django import forms

from qc_plugins import Settings, SettingsError
from qc_plugins.settings import SettingInfo
from qc_site.render.declaration import setting_text

_HINTS = {"list": "Separate the values with commas.", "json": "Written as JSON."}


class SettingsForm(forms.Form):
    """The fields hold text, which `Settings.parse` alone judges. An empty field means the default.

    After `is_valid()`, `given` holds what the user filled in. With `partial`, settings that are missing are no fault,
    since stored records or a later step may supply them.
    """

    def __init__(
        self,
        settings: type[Settings],
        data: Mapping[str, Any] | None = None,
        *,
        initial: Mapping[str, Any] | None = None,
        partial: bool = False,
        **options: Any,
    ) -> None:
        shown = {name: setting_text(value) for name, value in (initial or {}).items()}
        super().__init__(data, initial=shown, use_required_attribute=False, **options)
        self.settings, self.partial = settings, partial
        self.fields.update({info.name: _field(info) for info in settings.describe()})

    @property
    def given(self) -> dict[str, str]:
        return {name: text for name, text in self.cleaned_data.items() if text and name in self.settings.model_fields}

    def clean(self) -> dict[str, Any]:
        if not (self.errors or self.partial):
            try:
                self.settings.parse(self.given)
            except SettingsError as error:
                self.add_problems(error)
        return self.cleaned_data

    def add_problems(self, error: SettingsError) -> None:
        """Show each fault at its field."""
        for problem in error.problems:
            if problem.column in self.fields:
                self.add_error(problem.column, problem.cause[:1].upper() + problem.cause[1:])
            else:
                self.add_error(None, str(SettingsError([problem])))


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
