"""`plans/` and `inspections/` in the REST API."""

from dataclasses import replace
from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from qc_site.acceptance import disposition, inspecting, plans, switching
from qc_site.acceptance.certificate import certificate
from qc_site.acceptance.filters import InspectionFilters, PlanFilters
from qc_site.acceptance.models import Inspection, Plan, PlanVersion
from qc_site.acceptance.serializers import (
    InspectionDetailSerializer,
    InspectionSerializer,
    NewInspectionSerializer,
    ObservationSerializer,
    PlanSerializer,
    SignOffSerializer,
    SwitchSerializer,
)
from qc_site.catalog.models import MotorType
from qc_site.core.etags import Conditional
from qc_site.core.models import key_of
from qc_site.core.record_types import named
from qc_site.core.roles import Role, check_role


def _valid(serializer: Any, request: Request, **options: Any) -> dict[str, Any]:
    checked = serializer(data=request.data, **options)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)


def _stored(data: Any, new: bool) -> Response:
    return Response(data, status.HTTP_201_CREATED if new else status.HTTP_200_OK)


class _ViewSet(viewsets.ReadOnlyModelViewSet[Any]):
    lookup_value_regex = "[0-9]{1,18}"

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, inspecting.Conflict):
            return Response({"detail": str(exc)}, status.HTTP_409_CONFLICT)
        return super().handle_exception(exc)

    def paged(self, serializer: Any, records: Any) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(records), many=True).data)


class PlanViewSet(Conditional, _ViewSet):
    """Acceptance plans, each as its newest version. An edit adds a version; nothing is deleted."""

    queryset = PlanVersion.newest().select_related("user").prefetch_related("motor_types")
    serializer_class = PlanSerializer
    filterset_class = PlanFilters
    lookup_field, lookup_url_kwarg = "plan", "id"
    write_role = Role.ADMIN

    def create(self, request: Request) -> Response:
        return self._save(_valid(PlanSerializer, request), None)

    @extend_schema(parameters=[OpenApiParameter("id", int, OpenApiParameter.PATH)])
    def partial_update(self, request: Request, id: str) -> Response:
        """Make the next version. What is not given stays as it is."""
        return self._save(_valid(PlanSerializer, request, partial=True), self.get_object())

    @extend_schema(responses=PlanSerializer(many=True), filters=False)
    @action(detail=True)
    def versions(self, request: Request, id: str) -> Response:
        """Every version, newest first."""
        versions = self.get_object().plan.versions.select_related("user").prefetch_related("motor_types")
        return self.paged(PlanSerializer, versions.order_by("-number"))

    @extend_schema(responses=SwitchSerializer(many=True), filters=False)
    @action(detail=True)
    def severities(self, request: Request, id: str) -> Response:
        """For a plan that switches: the severity of each motor type, and why."""
        version = self.get_object()
        types = version.motor_types.order_by("code") if version.switches else []
        return self.paged(SwitchSerializer, switching.courses(version.plan, types))

    @extend_schema(request=SwitchSerializer, responses=SwitchSerializer)
    @severities.mapping.post
    def switch(self, request: Request, id: str) -> Response:
        """Agree to reduced inspection, end it, or resume an inspection that was stopped."""
        plan, given = self.get_object().plan, _valid(SwitchSerializer, request)
        motor_type = named(MotorType, given.pop("motor_type"))
        switching.decide(plan, motor_type, user=request.user, **given)
        return Response(SwitchSerializer(switching.courses(plan, [motor_type])[0]).data)

    def _save(self, given: dict[str, Any], after: PlanVersion | None) -> Response:
        reason, seen = given.pop("reason", ""), given.pop("number", None)
        if after and seen not in (None, after.number):
            raise inspecting.Conflict(f"the newest version is {after.number}, not {seen}")
        given |= given.pop("plan", {})
        if "motor_type_codes" in given:
            given["motor_types"] = [named(MotorType, code) for code in given.pop("motor_type_codes")]
        draft = replace(plans.Draft.of(after), **given) if after else plans.Draft(**given)
        version = plans.save_plan(draft, self.request.user, after=after, reason=reason)
        return _stored(PlanSerializer(version).data, after is None)


class InspectionViewSet(_ViewSet):
    """Inspections of lots and wire batches, newest first. What conflicts with the stored state gets a 409."""

    queryset = Inspection.listed().defer("version__design")
    serializer_class = InspectionSerializer
    filterset_class = InspectionFilters
    write_role = Role.QUALITY

    def get_serializer_class(self) -> Any:
        return InspectionDetailSerializer if self.action == "retrieve" else InspectionSerializer

    @extend_schema(request=NewInspectionSerializer, responses=dict.fromkeys((200, 201), InspectionDetailSerializer))
    def create(self, request: Request) -> Response:
        """Start an inspection, or return (200) the one that is open under the plan."""
        given = _valid(NewInspectionSerializer, request)
        subject = inspecting.subject_named(given.get("lot", ""), given.get("batch", ""))
        plan = Plan.objects.filter(key=key_of(given.get("plan", ""))).first()
        if given.get("plan") and plan is None:
            raise plans.refusal("plan", f"there is no plan {given['plan']}")
        inspection, new = inspecting.start(subject, request.user, plan, given.get("reason", ""))
        return _stored(InspectionDetailSerializer(inspection).data, new)

    @extend_schema(responses=ObservationSerializer(many=True), filters=False)
    @action(detail=True)
    def observations(self, request: Request, pk: str) -> Response:
        """Every entry and correction, oldest first."""
        return self.paged(ObservationSerializer, self.get_object().observations.select_related("user"))

    @extend_schema(request=ObservationSerializer, responses={200: ObservationSerializer, 201: ObservationSerializer})
    @observations.mapping.post
    def observe(self, request: Request, pk: str) -> Response:
        """Add an entry and get the verdict. Repeating a key returns (200) the entry that it made."""
        entry, new = inspecting.observe(self.get_object(), request.user, **_valid(ObservationSerializer, request))
        return _stored(ObservationSerializer(entry).data, new)

    @extend_schema(request=SignOffSerializer, responses=InspectionSerializer)
    @action(detail=True, methods=["post"], url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        """Release, hold or reject. Going against the verdict needs the admin role and a reason."""
        disposition.sign(self.get_object(), request.user, **_valid(SignOffSerializer, request))
        return Response(InspectionSerializer(self.get_object()).data)

    @extend_schema(
        parameters=[
            OpenApiParameter("customer", description="Only this customer's motors, in a copy to send."),
            OpenApiParameter("shipment", description="Only those of this delivery note."),
        ],
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    @action(detail=True)
    def certificate(self, request: Request, pk: str) -> HttpResponseBase:
        """The certificate of a signed inspection. It needs the quality role."""
        check_role(request.user, Role.QUALITY)
        return certificate(self.get_object(), *(request.GET.get(name, "") for name in ("customer", "shipment")))

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force or self.action == "certificate")


router = SimpleRouter()
router.register("plans", PlanViewSet, basename="plans")
router.register("inspections", InspectionViewSet, basename="inspections")
urlpatterns = router.urls
