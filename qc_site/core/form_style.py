"""Every form gets the site's look without asking for it."""

from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting


class StyledField(forms.BoundField):
    def build_widget_attrs(self, attrs: dict[str, Any], widget: Any = None) -> dict[str, Any]:
        attrs = super().build_widget_attrs(attrs, widget)
        widget = widget or self.field.widget
        if isinstance(widget, forms.CheckboxInput | forms.RadioSelect):
            style = "form-check-input" if isinstance(widget, forms.CheckboxInput) else "choices"
        else:
            style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        classes = [style, "is-invalid" if self.errors else "", widget.attrs.get("class", "")]
        return {**attrs, "class": " ".join(filter(None, classes))}


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"
    bound_field_class = StyledField
