"""The REST endpoints every record type has."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.dateparse import parse_datetime
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from qc_plugins.words import suggestion
from qc_site.core import history, write
from qc_site.core.attributes import Attribute
from qc_site.core.changes import Author
from qc_site.core.etags import Conditional
from qc_site.core.filters import filterset_of
from qc_site.core.kept import kept_items
from qc_site.core.record_types import RECORD_TYPES, RecordType


class StrictSerializer(serializers.Serializer[Any]):
    """Refuses a field it does not know: a misspelt one would be lost without a word."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := set(data) - set(self.fields)):
            causes = {name: [f"there is no such field; {suggestion(name, self.fields)}"] for name in unknown}
            raise serializers.ValidationError(causes)
        return super().to_internal_value(data)


class RecordSerializer(StrictSerializer):
    record_type: RecordType
    id = serializers.IntegerField(read_only=True)
    reason = serializers.CharField(
        write_only=True, required=False, allow_blank=True, max_length=500, help_text="Kept in the history."
    )

    def to_representation(self, record: Any) -> dict[str, Any]:
        kept = {"extra": dict(kept_items(record))} if self.record_type.keeps_columns else {}
        return {"id": record.pk, **{a.name: a.value(record) for a in self.record_type.attributes}, **kept}

    def save(self, **_: Any) -> Any:
        values = dict(self.validated_data)
        author = Author(self.context["request"].user, values.pop("reason", ""), "api")
        entry = write.Entry(values, self.instance.pk if self.instance else None)
        self.instance = write.write(self.record_type, [entry], author)[0]
        return self.instance


class DayField(serializers.DateField):
    """It takes a timestamp too. One with a zone gives the plant's day."""

    def to_internal_value(self, value: Any) -> date:
        with suppress(ValueError, OverflowError):
            if isinstance(value, str) and ":" in value and (moment := parse_datetime(value)):
                return timezone.localdate(moment) if moment.tzinfo else moment.date()
        return super().to_internal_value(value)


def _serializer_field(attribute: Attribute) -> serializers.Field[Any, Any, Any, Any]:
    model_field, kind = attribute.model_field, serializers.CharField
    options: dict[str, Any] = {"help_text": model_field.help_text, "allow_blank": model_field.blank}
    if not attribute.target:
        kind, options = serializers.ModelSerializer().build_standard_field(attribute.name, model_field)  # type: ignore[assignment]
        options.pop("default", None)
        kind = DayField if kind is serializers.DateField else kind  # type: ignore[assignment]
    if not attribute.writable:
        return kind(**{**options, "required": False, "read_only": True})
    return kind(**{**options, "required": attribute.required, "allow_null": model_field.blank})


class ChangeSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    user = serializers.CharField(allow_null=True)
    action = serializers.CharField()
    reason = serializers.CharField()
    changes = serializers.ListField(child=serializers.DictField())


class RecordViewSet(Conditional, viewsets.ModelViewSet[Any]):
    record_type: RecordType
    lookup_value_regex = "[0-9]{1,18}"

    def perform_destroy(self, instance: Any) -> None:
        write.delete(self.record_type, instance, Author(self.request.user, via="api"))

    @extend_schema(responses=ChangeSerializer(many=True), filters=False)
    @action(detail=True)
    def history(self, request: Request, pk: str) -> Response:
        """Who changed this record, when, and from what to what; newest first."""
        page = self.paginate_queryset(history.versions(self.record_type, int(pk))) or []
        return self.get_paginated_response(ChangeSerializer(history.describe(self.record_type, page), many=True).data)


def _viewset(record_type: RecordType) -> type[RecordViewSet]:
    name = record_type.model.__name__
    fields = {attribute.name: _serializer_field(attribute) for attribute in record_type.attributes}
    if record_type.keeps_columns:
        fields["extra"] = serializers.DictField(
            child=serializers.CharField(allow_blank=True, allow_null=True),
            required=False,
            help_text="Further columns by name. Only those given are changed, and an empty value removes one.",
        )
    members = {
        "__doc__": record_type.purpose,
        "record_type": record_type,
        "queryset": record_type.queryset(),
        "serializer_class": type(f"{name}Serializer", (RecordSerializer,), {"record_type": record_type, **fields}),
        "filterset_class": filterset_of(record_type),
        "write_role": record_type.write_role,
        "delete_role": record_type.delete_role,
    }
    return type(f"{name}ViewSet", (RecordViewSet,), members)


def urlpatterns() -> list[Any]:
    router = SimpleRouter()
    for slug, record_type in RECORD_TYPES.items():
        router.register(slug, _viewset(record_type), basename=slug)
    return router.urls
