"""Methods and runs as the API gives and takes them."""

import json
from dataclasses import replace
from typing import Any

from rest_framework import serializers

from qc_plugins import DataKind, InputError, Method, Refusal, Table, default_registry
from qc_plugins.plain import plain
from qc_site.analysis.impatient import with_limited_check
from qc_site.analysis.inputs import FROM_MOTOR_TYPE, supplied_to
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import submit
from qc_site.analysis.type_defaults import suppliable
from qc_site.core.record_api import StrictSerializer
from qc_site.render.view import columns_of
from qc_site.runs import details
from qc_site.runs.stored import choose_records, sources_for
from qc_site.sheets import ReadOptions, limits, read_table, write_csv


def method_document(method: Method[Any]) -> dict[str, Any]:
    sources = [
        {"source": source.name, "title": source.title, "parameters": plain(source.parameters.describe())}
        for source in sources_for(method)
    ]
    return {
        **method.describe(),
        "settings_schema": method.settings.model_json_schema(),
        "sources": sources,
        "from_motor_type": suppliable(method),
    }


class MethodSerializer(serializers.Serializer[Any]):
    method = serializers.CharField()
    version = serializers.CharField()
    title = serializers.CharField()
    question = serializers.CharField()
    description = serializers.CharField()
    verdicts = serializers.ListField(child=serializers.CharField())
    data = serializers.DictField(allow_null=True, help_text="The table it takes.")  # type: ignore[assignment]
    settings = serializers.ListField(child=serializers.DictField())
    settings_schema = serializers.DictField(help_text="The settings as JSON Schema.")
    sources = serializers.ListField(child=serializers.DictField(), help_text="The stored records it can take.")
    from_motor_type = serializers.ListField(child=serializers.CharField(), help_text="Settings a type can supply.")


class RunSerializer(serializers.ModelSerializer[AnalysisRun]):
    version = serializers.CharField(source="method_version")
    motor_type = serializers.CharField(source="motor_type.code", allow_null=True)
    requested_by = serializers.CharField(source="requested_by.username", allow_null=True)
    input_hash = serializers.CharField(source="input_id", allow_null=True, help_text="SHA-256 of the input.")
    same_result = serializers.SerializerMethodField(help_text="Whether a rerun agrees with the run it repeats.")
    parameters = serializers.SerializerMethodField(help_text="What chose the records of the source.")
    from_motor_type = serializers.SerializerMethodField(help_text="The settings that the motor type supplied.")

    class Meta:
        model = AnalysisRun
        fields = (
            *("id", "method", "version", "state", "subject", "motor_type", "as_of", "source", "parameters"),
            *("standing", "settings", "from_motor_type", "input_hash", "requested_by", "created_at", "ended_at"),
            *("rerun_of", "same_result", "error", "refused", "result"),
        )

    def get_same_result(self, run: AnalysisRun) -> bool | None:
        return details.same_result(run)

    def get_parameters(self, run: AnalysisRun) -> dict[str, Any]:
        return {name: value for name, value in run.parameters.items() if name != FROM_MOTOR_TYPE}

    def get_from_motor_type(self, run: AnalysisRun) -> list[str]:
        return supplied_to(run)


class RunInputSerializer(serializers.Serializer[Any]):
    columns = serializers.DictField(child=serializers.ListField())
    time_unit = serializers.CharField()
    notes = serializers.ListField(child=serializers.CharField())


class ObjectField(serializers.JSONField):
    """A JSON object; in a multipart form, its text."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(value := super().to_internal_value(data), dict):
            raise serializers.ValidationError("should be a JSON object")
        try:
            json.dumps(value, ensure_ascii=False).encode()
        except UnicodeError:
            raise serializers.ValidationError("holds text that is not valid Unicode") from None
        return value


class OneOrMore(serializers.ListField):
    """A list, or its only item."""

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value([data] if isinstance(data, str | int | float) else data)


class NewRunSerializer(StrictSerializer):
    """Give stored records (`motor_type`, or `source` and `parameters`), `rows`, a `file`, or settings alone."""

    method = serializers.CharField()
    settings = ObjectField(required=False)
    subject = serializers.CharField(required=False, max_length=255, help_text="What to call the data in lists.")
    motor_type = serializers.CharField(
        required=False, help_text="Takes this type's records, and the settings it knows."
    )
    as_of = serializers.DateField(required=False)
    source = serializers.CharField(required=False)  # type: ignore[assignment]
    parameters = ObjectField(required=False, help_text="Those of the source.")
    rows = serializers.ListField(child=serializers.DictField(), required=False, allow_empty=False)
    time_unit = serializers.CharField(required=False, max_length=20, help_text="Of rows or a file that state none.")
    file = serializers.FileField(required=False, help_text="CSV or Excel, in a multipart form.")
    encoding = serializers.CharField(required=False)
    decimal = serializers.CharField(required=False, help_text="point or comma")
    date_order = serializers.CharField(required=False, help_text="dmy, mdy or ymd")
    sheet = serializers.CharField(required=False)
    map = serializers.ListField(child=serializers.CharField(), required=False, help_text="Each is HEADER=COLUMN.")
    failed_value = OneOrMore(
        child=serializers.CharField(), required=False, help_text="The status codes that mean failed; others do not."
    )

    def validate_method(self, slug: str) -> Method[Any]:
        try:
            return default_registry().get(slug)
        except Refusal as refusal:
            raise serializers.ValidationError(str(refusal)) from None

    def create(self, given: dict[str, Any]) -> AnalysisRun:
        method = given["method"]
        parameters = given.get("parameters", {}) | {
            name: given[name] for name in ("motor_type", "as_of") if name in given
        }
        if "rows" in given and "file" in given:
            raise Refusal("give only one of rows and file")
        records = {}
        if parameters or "source" in given:
            has_table = "rows" in given or "file" in given
            records = choose_records(method, given.get("source", ""), parameters, has_table=has_table)
        return submit(
            method,
            given.get("settings"),
            table=_table(method, given),
            user=self.context["request"].user,
            label=given.get("subject", ""),
            **records,
        )


def _table(method: Method[Any], given: dict[str, Any]) -> Table | None:
    if "rows" not in given and "file" not in given:
        if "time_unit" in given:
            raise Refusal("time_unit goes with rows or a file")
        return None
    if method.data is None:
        raise Refusal(f"{method.slug} works from its settings alone and takes no data")
    kind, options = (
        with_limited_check(method.data),
        ReadOptions.from_arguments(given).naming(*given.get("settings", {}).values()),
    )
    if upload := given.get("file"):
        table = read_table(upload.read(limits.FILE_BYTES + 1), kind, name=upload.name, options=options)
    else:
        table = _from_rows(given["rows"], kind, options)
    return table.with_time_unit(given.get("time_unit", ""))


def _from_rows(rows: list[dict[str, Any]], kind: DataKind, options: ReadOptions) -> Table:
    """By way of the file reader, which notices a misspelt `status` that would otherwise make every unit a failure."""
    if any(isinstance(cell, list | dict) for row in rows for cell in row.values()):
        raise serializers.ValidationError({"rows": ["a cell holds a number, a text or null"]})
    header = columns_of(rows)
    content = b"".join(write_csv(header, ([row.get(name) for name in header] for row in rows)))
    try:
        table = read_table(content, kind, options=replace(options, encoding="", decimal="."))
    except InputError as error:
        raise InputError(replace(p, line=(p.line or 1) - 1 or None) for p in error.problems) from None
    return replace(table, lines=table.lines - 1)
