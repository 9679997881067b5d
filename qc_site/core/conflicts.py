"""Two people edit one record: each saves only what they changed, and neither overwrites the other unseen."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms

from qc_plugins import InputError, Problem


def edited(form: forms.BaseForm, name: str) -> bool:
    """Whether this person changed a field that has `show_hidden_initial`. A script sends only what it means."""
    if form[name].html_initial_name not in form.data:
        return True
    return not _same(form.fields[name], _shown(form, name), form[name].data)


def refuse_conflicts(form: forms.BaseForm, names: Iterable[str], stored: Mapping[str, Any]) -> None:
    """Raise `InputError` if one of the fields to be written has changed since the page showed it.

    Call it under the write lock, with what is `stored` then, as the form's `initial` would have it. The form keeps
    what was typed and from then on counts the stored values as shown, so sending it again overwrites them knowingly.
    """
    written, data, problems = set(names), form.data.copy(), []  # type: ignore[attr-defined]
    for name, field in form.fields.items():
        if name not in stored or form[name].html_initial_name not in data:
            continue
        if _same(field, _shown(form, name), theirs := _text(field, stored[name])):
            continue
        data[form[name].html_initial_name] = theirs
        if name not in written:
            data[form[name].html_name] = theirs
        elif not _same(field, form[name].data, theirs):
            problems.append(Problem(f"someone else has meanwhile {_change(field, theirs)}", name))
    if problems:
        form.data = data
        advice = (
            "nothing is saved yet: someone else has changed what is marked below. Your entries are still here. "
            "Mend them if need be, and save again to replace theirs."
        )
        raise InputError([Problem(advice), *problems])


def _shown(form: forms.BaseForm, name: str) -> Any:
    return form.data[form[name].html_initial_name]


def _text(field: forms.Field, value: Any) -> str:
    return field.hidden_widget().format_value(field.prepare_value(value)) or ""


def _same(field: forms.Field, one: Any, other: Any) -> bool:
    """By value, so 12.5 is 12.50. A browser ends every line with CR LF."""
    texts = ["\n".join(("" if value is None else str(value)).splitlines()) for value in (one, other)]
    try:
        return texts[0] == texts[1] or field.to_python(texts[0]) == field.to_python(texts[1])
    except (forms.ValidationError, ArithmeticError):
        return False


def _change(field: forms.Field, text: str) -> str:
    if isinstance(field.widget, forms.CheckboxInput):
        return "ticked this." if field.to_python(text) else "taken the tick away."
    labels = {str(value): label for value, label in getattr(field, "choices", ())}
    return f"changed this to “{labels.get(text, text)}”." if text else "emptied this."
