"""A method's typed settings, and the description of them that forms, help and the API share."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import BaseModel, ConfigDict, Field

from qc_plugins.errors import Problem, SettingsError
from qc_plugins.plain import plain
from qc_plugins.words import suggestion

Confidence = Annotated[
    float, Field(ge=0.5, le=0.999999, title="Confidence", description="Confidence of the bounds, as a fraction.")
]
Seed = Annotated[
    int, Field(ge=0, lt=2**32, title="Seed", description="Start of the random numbers; the same seed, the same answer.")
]
SettingType = Literal["number", "integer", "boolean", "text", "choice", "list", "json"]


@dataclass(frozen=True)
class SettingInfo:
    """One setting. As text, a `list` is comma-separated and `json` is anything nested."""

    name: str
    title: str
    description: str
    type: SettingType
    required: bool
    default: Any
    choices: tuple[Any, ...]


class Settings(BaseModel):
    """Subclass this, with a pydantic `Field(title=…, description=…)` for each setting.

    A rule that spans several settings is a `model_validator` that raises `ValueError` and names them.

    >>> from pydantic import Field
    >>> class GapSettings(Settings):
    ...     limit_mm: float = Field(0.7, gt=0, title="Largest gap", description="Widest gap allowed, in mm.")
    >>> GapSettings.parse({"limit_mm": "0.5"}).limit_mm
    0.5
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def describe(cls) -> list[SettingInfo]:
        schema = _schema(cls)
        described = []
        for name, field in cls.model_fields.items():
            node = _simplified(schema["properties"][name], schema.get("$defs", {}))
            described.append(
                SettingInfo(
                    name=name,
                    title=field.title or name.replace("_", " ").capitalize(),
                    description=field.description or "",
                    type=_type_of(node),
                    required=field.is_required(),
                    default=node.get("default"),
                    choices=tuple(node.get("enum", [node["const"]] if "const" in node else [])),
                )
            )
        return described

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate settings given as JSON values or as typed text. An empty text means the default."""
        known = {info.name: info for info in cls.describe()}
        values, problems = {}, []
        for name, value in given.items():
            if name not in known:
                problems.append(Problem(f"there is no such setting; {suggestion(name, known)}", name))
            elif isinstance(value, float) and not math.isfinite(value):  # `plain` would make it None: not set
                problems.append(Problem(f"should be a finite number, not {value}", name))
            elif isinstance(value, bool) and known[name].type in ("number", "integer"):
                problems.append(Problem(f"should be a number, not {str(value).lower()}", name))
            elif not isinstance(value, str):
                values[name] = plain(value)
            elif value.strip():
                try:
                    values[name] = _from_text(value.strip(), known[name])
                except (ValueError, RecursionError) as error:
                    problems.append(Problem(f"this is not JSON: {error}", name))
        if problems:
            raise SettingsError(problems)
        try:
            return cls.model_validate(values)
        except pydantic.ValidationError as error:
            raise SettingsError(_problem(detail) for detail in error.errors()) from None


@lru_cache(maxsize=256)
def _schema(settings: type[Settings]) -> dict[str, Any]:
    """Building it takes longer than many methods do."""
    return settings.model_json_schema()


def _simplified(node: dict[str, Any], definitions: dict[str, Any]) -> dict[str, Any]:
    """Look through `| None` and references to the type itself."""
    options = [option for option in node.get("anyOf", []) if option.get("type") != "null"]
    merged = {**options[0], **node} if len(options) == 1 else node
    return {**definitions[merged["$ref"].rpartition("/")[2]], **merged} if "$ref" in merged else merged


def _type_of(node: dict[str, Any]) -> SettingType:
    if "enum" in node or "const" in node:
        return "choice"
    if node.get("type") == "array":
        return "list" if node.get("items", {}).get("type") in ("number", "integer", "string") else "json"
    types: dict[str, SettingType] = {"number": "number", "integer": "integer", "boolean": "boolean", "object": "json"}
    return types.get(node.get("type", ""), "text")


def _from_text(text: str, info: SettingInfo) -> Any:
    if info.type == "choice":
        return next((choice for choice in info.choices if str(choice).lower() == text.lower()), text)
    if info.type == "json" or (info.type == "list" and text.startswith("[")):
        return json.loads(text)
    if info.type == "list":
        return [part.strip() for part in text.split(",")]
    return text


def _problem(detail: Any) -> Problem:
    name, *inside = detail["loc"] or [None]
    if detail["type"] == "missing":
        cause = "a value is required"
    elif detail["type"] == "value_error":
        cause = str(detail["ctx"]["error"])
    else:
        cause = f"{detail['msg'].removeprefix('Input ')}, not {str(detail['input'])[:40]}"
    return Problem(f"at {'.'.join(map(str, inside))}: {cause}" if inside else cause, name)
