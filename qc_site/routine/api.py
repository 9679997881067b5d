"""Readings in the REST API, for test stands."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from qc_plugins import InputError, Refusal
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.models import key_of
from qc_site.core.record_api import DayField, StrictSerializer
from qc_site.core.roles import Role
from qc_site.field.serials import serial_key
from qc_site.routine import storing
from qc_site.routine.models import Reading
from qc_site.routine.results import Checking, Measured, Unusable, second_of, verdict_of

MOST_IN_A_POST = 5000


@extend_schema_field({"oneOf": [{"type": "number"}, {"type": "string"}, {"type": "boolean"}]})
class ValueField(serializers.Field[Any, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> str:
        return str(data)

    def to_representation(self, value: Any) -> Any:
        return value


class MomentField(DayField):
    """The plant's day, and its second if a time is given."""

    def to_internal_value(self, value: Any) -> Any:
        return super().to_internal_value(value).isoformat(), second_of(str(value))


def _optional_text(help_text: str = "") -> serializers.CharField:
    return serializers.CharField(default="", allow_blank=True, allow_null=True, help_text=help_text)


class NewReadingSerializer(StrictSerializer):
    serial = serializers.CharField()
    lot = _optional_text()
    motor_type = _optional_text("Needed when no lot is given.")
    tested_on = MomentField(help_text="A day, or better a timestamp: it tells a retest from a repeated post.")
    characteristic = serializers.CharField()
    value = ValueField(help_text="A number in the characteristic's unit, or pass or fail.")
    temperature_c = serializers.FloatField(default=None, allow_null=True, help_text="The winding's.")
    station = _optional_text()


class ReadingSerializer(serializers.ModelSerializer[Reading]):
    serial = serializers.CharField()
    lot = serializers.CharField(source="motor.lot.code", default="")
    motor_type = serializers.CharField(source="characteristic.motor_type.code")
    characteristic = serializers.CharField(source="characteristic.code")
    unit = serializers.CharField(source="characteristic.unit")
    time_of_day = serializers.CharField(source="time")
    withdrawn = serializers.BooleanField(source="withdrawn_id")

    class Meta:
        model = Reading
        fields = (
            *("id", "serial", "lot", "motor_type", "tested_on", "time_of_day", "station", "characteristic", "value"),
            *("unit", "temperature_c", "reference_c", "judged_value", "lower", "upper", "passed"),
            *("is_first", "is_latest", "withdrawn"),
        )

    def to_representation(self, reading: Reading) -> dict[str, Any]:
        return super().to_representation(reading) | {"withdrawn": reading.withdrawn_id is not None}


class WithdrawalSerializer(StrictSerializer):
    reason = serializers.CharField(max_length=500)


class ReadingFilters(filters.FilterSet):
    serial = filters.CharFilter("motor__serial_key", method="by_key")
    lot = filters.CharFilter("motor__lot__key", method="by_key")
    motor_type = filters.CharFilter("characteristic__motor_type__key", method="by_key")
    characteristic = filters.CharFilter("characteristic__key", method="by_key")
    tested_from = filters.DateFilter("tested_on", "gte")
    tested_until = filters.DateFilter("tested_on", "lte")
    withdrawn = filters.BooleanFilter("withdrawn", "isnull", exclude=True)

    class Meta:
        model = Reading
        fields = ("passed", "is_first", "is_latest")

    def by_key(self, readings: QuerySet[Reading], path: str, text: str) -> QuerySet[Reading]:
        return readings.filter(**{path: serial_key(text) if "serial" in path else key_of(text)})


def _checked(checking: Checking, line: int | None, given: Mapping[str, Any]) -> Measured:
    lot, kind, station = (given[name] or "" for name in ("lot", "motor_type", "station"))
    day, second = given["tested_on"]
    tested = checking.tested(lot, kind, given["serial"], day, second, station, given["temperature_c"])
    of = checking.characteristic(tested.motor_type, given["characteristic"])
    try:
        value = float(given["value"].replace("_", "?")) if of.is_measured else verdict_of(given["value"])
    except ValueError:
        raise Unusable(f"{given['value'][:40]!r} is not a number", "value") from None
    return checking.measured(line, tested, of, value)


class ReadingViewSet(viewsets.ReadOnlyModelViewSet[Reading]):
    """Results of routine tests, each with the limits that judged it. None is ever changed or deleted."""

    queryset = Reading.objects.select_related("motor__lot", "characteristic__motor_type").order_by("-pk")
    serializer_class = ReadingSerializer
    filterset_class = ReadingFilters
    write_role = Role.QUALITY
    lookup_value_regex = "[0-9]{1,18}"

    @extend_schema(request=NewReadingSerializer, responses={200: ReadingSerializer, 201: ReadingSerializer})
    def create(self, request: Request) -> Response:
        """One reading, or a list that is stored whole or not at all. Safe to repeat: 200 says that none was new."""
        many = isinstance(request.data, list)
        if many and not 0 < len(request.data) <= MOST_IN_A_POST:
            raise Refusal(f"a post takes 1 to {MOST_IN_A_POST:,} readings; import more as a file")
        wanted = NewReadingSerializer(data=request.data, many=many)
        wanted.is_valid(raise_exception=True)
        with writing():
            checking, results, problems = Checking(), [], []
            for line, given in enumerate(wanted.validated_data, 1) if many else [(None, wanted.validated_data)]:
                try:
                    results.append(_checked(checking, line, given))
                except Unusable as fault:
                    problems.append(fault.at(line))
            if problems:
                raise InputError(problems)
            stored = storing.store(results, Author(request.user, via="api"))
        found = self.get_queryset().in_bulk(stored.ids)
        shown = ReadingSerializer([found[pk] for pk in stored.ids], many=True).data
        return Response(shown if many else shown[0], status.HTTP_201_CREATED if any(stored.new) else status.HTTP_200_OK)

    @extend_schema(request=WithdrawalSerializer, responses=ReadingSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Have a reading that was entered by mistake count no more. It is kept."""
        reading, given = self.get_object(), WithdrawalSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        storing.withdraw([reading], Author(request.user, given.validated_data["reason"], "api"))
        return Response(ReadingSerializer(self.get_object()).data)


_router = SimpleRouter()
_router.register("readings", ReadingViewSet, basename="readings")
urlpatterns = _router.urls
