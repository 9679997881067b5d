"""A method's settings and columns in words."""

import json
from typing import Any

from qc_plugins import Column
from qc_plugins.settings import SettingInfo

_SETTING_TYPES = {"integer": "whole number", "boolean": "true or false", "list": "comma-separated list", "json": "JSON"}


def setting_text(value: Any) -> str:
    """A setting's value as a user would type it, with every digit."""
    if value is None or value in ([], ()):
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list | tuple) and all(_fits_a_comma_list(item) for item in value):
        return ", ".join(map(setting_text, value))
    return json.dumps(value, ensure_ascii=False)


def _fits_a_comma_list(item: Any) -> bool:
    return isinstance(item, int | float) or (isinstance(item, str) and item.isalnum())


def setting_notes(info: SettingInfo) -> str:
    notes = [" | ".join(map(setting_text, info.choices)) or _SETTING_TYPES.get(info.type, info.type)]
    if info.required:
        notes.append("required")
    elif setting_text(info.default):
        notes.append(f"default {setting_text(info.default)}")
    said = f"{info.title}: {info.description}" if info.title and info.description else info.description or info.title
    return f"{said} ({'; '.join(notes)})"


def column_notes(column: Column) -> str:
    notes = [
        " | ".join(column.choices),
        f"in {column.unit}" if column.unit not in ("", "time") else "",
        "required" if column.required else "",
        f"default {setting_text(column.default)}" if column.default is not None else "",
    ]
    said = "; ".join(filter(None, notes))
    return f"{column.description} ({said})".strip() if said else column.description
