"""`alerts/` in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from qc_site.alerts import handling
from qc_site.alerts.forms import AlertFilters
from qc_site.alerts.listing import listed
from qc_site.alerts.models import Alert
from qc_site.core.changes import Author
from qc_site.core.etags import Conditional
from qc_site.core.record_api import ChangeSerializer, StrictSerializer
from qc_site.core.roles import Role


def _named(slug: str) -> Any:
    return serializers.SlugRelatedField(slug_field=slug, read_only=True, allow_null=True)


class AlertSerializer(serializers.ModelSerializer[Alert]):
    facts = serializers.DictField(read_only=True)
    lapsed = serializers.BooleanField(read_only=True, help_text="A later analysis did not repeat the finding.")
    motor_type, lot = _named("code"), _named("code")
    assignee, acknowledged_by, closed_by = _named("username"), _named("username"), _named("username")

    class Meta:
        model = Alert
        exclude = ["fact_pairs", "key", "scope", "excess_when_closed"]


class ReasonSerializer(StrictSerializer):
    reason = serializers.CharField(required=False, allow_blank=True, max_length=500, help_text="Kept in the history.")


class HandlingSerializer(ReasonSerializer):
    state = serializers.ChoiceField(Alert.State.choices, required=False)
    assignee = serializers.SlugRelatedField("username", queryset=handling.handlers(), required=False, allow_null=True)
    cause = serializers.CharField(required=False, allow_blank=True, max_length=10_000)
    corrective_action = serializers.CharField(required=False, allow_blank=True, max_length=10_000)
    corrected_on = serializers.DateField(required=False, allow_null=True)


class HeldSerializer(serializers.Serializer[Any]):
    held = serializers.ListField(child=serializers.CharField(), help_text="The lots' codes.")


class AlertViewSet(Conditional, mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Alert]):
    """Findings that need a person: those not closed first, by their cost to come."""

    queryset = listed()
    serializer_class = AlertSerializer
    filterset_class = AlertFilters
    lookup_value_regex = "[0-9]{1,18}"
    write_role = Role.QUALITY

    def _given(self, serializer: type[ReasonSerializer]) -> tuple[dict[str, Any], Author]:
        given = serializer(data=self.request.data)
        given.is_valid(raise_exception=True)
        values = dict(given.validated_data)
        return values, Author(self.request.user, values.pop("reason", ""), "api")

    @extend_schema(request=HandlingSerializer, responses=AlertSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Acknowledge, assign, record the cause and corrective action, close or reopen."""
        handling.change(self.get_object(), *self._given(HandlingSerializer))
        return Response(AlertSerializer(listed().get(pk=pk)).data)

    @extend_schema(request=ReasonSerializer, responses=HeldSerializer)
    @action(detail=True, methods=["post"])
    def hold(self, request: Request, pk: str) -> Response:
        """Hold the lots that it concerns."""
        return Response(
            {"held": [lot.code for lot in handling.hold(self.get_object(), self._given(ReasonSerializer)[1])]}
        )

    @extend_schema(responses=ChangeSerializer(many=True), filters=False)
    @action(detail=True)
    def history(self, request: Request, pk: str) -> Response:
        """Who did what about it, newest first."""
        entries: Any = handling.history(self.get_object())
        return self.get_paginated_response(ChangeSerializer(self.paginate_queryset(entries), many=True).data)


router = SimpleRouter()
router.register("alerts", AlertViewSet, basename="alerts")
urlpatterns = router.urls
