"""Each method's settings in the OpenAPI schema."""

from typing import Any

from drf_spectacular.extensions import OpenApiSerializerExtension
from drf_spectacular.plumbing import ResolvedComponent

from qc_plugins import default_registry
from qc_site.runs.serializers import NewRunSerializer

_DEEPEST = 12  # a model may contain itself
_CONSTRAINTS = {"type", "format", "enum", "default", "title", "description", "required", "pattern", "uniqueItems"}
_CONSTRAINTS |= {"minimum", "maximum", "multipleOf", "minItems", "maxItems", "minLength", "maxLength"}


class NewRunSchema(OpenApiSerializerExtension):
    target_class = NewRunSerializer

    def map_serializer(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        schema = auto_schema._map_serializer(self.target, direction, bypass_extensions=True)
        references = []
        for method in default_registry():
            own = method.settings.model_json_schema()
            settings = _openapi(own, own.get("$defs", {})) | {"title": f"Settings of {method.slug}"}
            component = ResolvedComponent(f"Settings_{method.slug}", ResolvedComponent.SCHEMA, settings, method.slug)
            auto_schema.registry.register_on_missing(component)
            references.append(component.ref)
        schema["properties"]["method"] = {"type": "string", "enum": [method.slug for method in default_registry()]}
        schema["properties"]["settings"] = {"anyOf": references, "description": "Those of the method named."}
        schema["properties"]["parameters"]["type"] = "object"
        return schema


def _openapi(node: Any, definitions: dict[str, Any], depth: int = 0) -> Any:
    """pydantic writes JSON Schema 2020-12; OpenAPI 3.0 knows an older dialect, with no null type and no $defs."""
    if not isinstance(node, dict):
        return node
    if depth > _DEEPEST:
        return {}

    def inner(child: Any) -> Any:
        return _openapi(child, definitions, depth + 1)

    if "$ref" in node:
        rest = {key: value for key, value in node.items() if key != "$ref"}
        return inner(definitions[node["$ref"].rpartition("/")[2]] | rest)
    made = {key: value for key, value in node.items() if key in _CONSTRAINTS and value is not None}
    made |= {key: inner(node[key]) for key in ("items", "additionalProperties") if key in node}
    if "properties" in node:
        made["properties"] = {name: inner(child) for name, child in node["properties"].items()}
    if "const" in node:
        made["enum"] = [node["const"]]
    if node.get("type") == "array":
        made.setdefault("items", {})
    for exclusive, inclusive in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
        if exclusive in node:
            made |= {inclusive: node[exclusive], exclusive: True}
    if options := node.get("anyOf") or node.get("oneOf"):
        others = [inner(option) for option in options if option.get("type") != "null"]
        if len(others) < len(options):
            others = [option | {"nullable": True} for option in others]
        made = others[0] | made if len(others) == 1 else {"anyOf": others} | made
    return made
