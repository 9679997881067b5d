"""`cases/`, `case-actions/` and `case-attachments/` in the REST API."""

import math
from typing import Any

import django_filters
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import mixins, parsers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from qc_site.cases import actions, attachments, findings, handling, history
from qc_site.cases.forms import SUBJECT, WRITTEN, CaseFilters, listed
from qc_site.cases.models import Action, Attachment, Case
from qc_site.cases.reach import Reach
from qc_site.cases.report import report_of
from qc_site.core.changes import Author
from qc_site.core.etags import Conditional
from qc_site.core.record_api import ChangeSerializer, StrictSerializer
from qc_site.core.roles import Role


class _Linked(serializers.ListField):
    def to_representation(self, records: Any) -> list[Any]:
        return handling.names_of(records.all())


@extend_schema_field(OpenApiTypes.INT)
class _CaseField(serializers.PrimaryKeyRelatedField[Case]):
    def __init__(self) -> None:
        super().__init__(queryset=Case.objects.all(), pk_field=serializers.IntegerField())


class _Signed(StrictSerializer):
    reason = serializers.CharField(
        write_only=True, required=False, allow_blank=True, max_length=500, help_text="Kept in the history."
    )

    def given(self) -> tuple[dict[str, Any], Author]:
        values = dict(self.validated_data)
        return values, Author(self.context["request"].user, values.pop("reason", ""), "api")


class CaseActionSerializer(_Signed, serializers.ModelSerializer[Action]):
    case = _CaseField()
    owner = serializers.SlugRelatedField("username", queryset=actions.owners())
    overdue = serializers.BooleanField(read_only=True)

    class Meta:
        model = Action
        fields = ["id", "case", "description", "owner", "due_on", "done_on", "overdue", "reason"]

    def save(self, **_: Any) -> Any:
        values, author = self.given()
        record = self.instance or Action(case=values["case"])
        if values.pop("case", record.case) != record.case:
            raise serializers.ValidationError({"case": ["an action stays with its case"]})
        self.instance = actions.save(record, values, author)
        return self.instance


class CaseAttachmentSerializer(serializers.ModelSerializer[Attachment]):
    added_by = serializers.CharField(source="added_by.username", read_only=True, allow_null=True)

    class Meta:
        model = Attachment
        fields = ["id", "name", "size", "added_at", "added_by"]


class CaseFilesSerializer(StrictSerializer):
    files = serializers.ListField(child=serializers.FileField(), allow_empty=False)


class CaseSerializer(_Signed, serializers.ModelSerializer[Case]):
    returns = _Linked(child=serializers.CharField(), required=False, help_text="RMA numbers.")
    lots = _Linked(child=serializers.CharField(), required=False)
    alerts = _Linked(child=serializers.IntegerField(), required=False)
    motor_type = serializers.CharField(required=False, allow_null=True, allow_blank=True)
    leader = serializers.SlugRelatedField("username", queryset=actions.owners(), required=False, allow_null=True)
    actions = CaseActionSerializer(many=True, read_only=True)
    attachments = CaseAttachmentSerializer(many=True, read_only=True)

    class Meta:
        model = Case
        read_only_fields = ["opened_on", "closed_on"]
        fields = ["id", *SUBJECT, "state", *read_only_fields, *WRITTEN, "actions", "attachments", "reason"]

    def save(self, **_: Any) -> Any:
        self.instance = handling.save(self.instance, *self.given())
        return self.instance


class _Numbered(viewsets.GenericViewSet[Any]):
    lookup_value_regex = "[0-9]{1,18}"
    write_role = Role.QUALITY

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """A client may ask for a file's type, which no renderer offers."""
        return super().perform_content_negotiation(request, force=True)


class CaseViewSet(
    Conditional,
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.CreateModelMixin,
    mixins.UpdateModelMixin,
    _Numbered,
):
    """Corrective action in eight steps (8D). Only the title is needed."""

    queryset = Case.objects.none()
    serializer_class = CaseSerializer
    filterset_class = CaseFilters

    def get_queryset(self) -> Any:
        whole = self.action in ("list", "retrieve")
        return listed().prefetch_related(
            *([*handling.LINKS, "actions__owner", "attachments__added_by"] if whole else [])
        )

    @extend_schema(
        parameters=[OpenApiParameter("customer", str, description="Default: the case's.")],
        responses={(200, "application/pdf"): OpenApiTypes.BINARY},
    )
    @action(detail=True)
    def report(self, request: Request, pk: str) -> HttpResponseBase:
        """The 8D report. It shows nothing of other customers."""
        return report_of(self.get_object(), request.query_params.get("customer", ""))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def findings(self, request: Request, pk: str) -> Response:
        """The problem in figures, what to contain, and whether later motors improved."""
        reach = Reach(self.get_object())
        figures, contain, later = findings.figures(reach), findings.containment(reach), findings.improvement(reach)
        lots = [{"lot": x.code, "status": x.status, "shipped": x.shipped, "stock": x.stock} for x in contain.lots]
        ratio = vars(later.comparison) if later and later.comparison else {}
        numbers = {name: value if math.isfinite(value) else None for name, value in ratio.items()}
        return Response(
            {
                "problem": {"summary": figures.summary, **vars(figures), "modes": dict(figures.modes)},
                "returns": sorted(set(reach.returns.values_list("code", flat=True))),
                "containment": {"summary": contain.summary, "lots": lots, "customers": [*map(vars, contain.customers)]},
                "improvement": later and {"summary": later.summary, "verdict": later.verdict, **numbers},
            }
        )

    @extend_schema(responses=ChangeSerializer(many=True), filters=False)
    @action(detail=True)
    def history(self, request: Request, pk: str) -> Response:
        """Who changed what, newest first."""
        events: Any = history.events(self.get_object())
        page = self.paginate_queryset(events.values("at", "action", "reason", "changes", "user__username")) or []
        page = [{**event, "user": event["user__username"]} for event in page]
        return self.get_paginated_response(ChangeSerializer(page, many=True).data)

    @extend_schema(request=CaseFilesSerializer, responses={201: CaseAttachmentSerializer(many=True)}, filters=False)
    @action(detail=True, methods=["post"], parser_classes=[parsers.MultiPartParser], pagination_class=None)
    def attachments(self, request: Request, pk: str) -> Response:
        """Add one or more files, all or none."""
        case, given = self.get_object(), CaseFilesSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        added = attachments.attach(case, given.validated_data["files"], Author(request.user, via="api"))
        return Response(CaseAttachmentSerializer(added, many=True).data, status.HTTP_201_CREATED)


class ActionFilters(django_filters.FilterSet):
    owner = django_filters.CharFilter("owner__username")
    open = django_filters.BooleanFilter("done_on", "isnull")

    class Meta:
        model = Action
        fields: list[str] = []


class ActionViewSet(Conditional, _Numbered, viewsets.ModelViewSet[Action]):
    """What has to be done for the cases. An owner of any role may set `done_on`."""

    queryset = actions.listed()
    serializer_class = CaseActionSerializer
    filterset_class = ActionFilters
    delete_role = Role.QUALITY

    @property
    def write_role(self) -> Role:  # type: ignore[override]
        return Role.SERVICE if self.action == "partial_update" else Role.QUALITY

    def perform_destroy(self, instance: Action) -> None:
        actions.remove(instance, Author(self.request.user, via="api"))


class AttachmentViewSet(mixins.DestroyModelMixin, _Numbered):
    """The files of the cases."""

    queryset = Attachment.objects.all()
    serializer_class = CaseAttachmentSerializer

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def retrieve(self, request: Request, pk: str) -> HttpResponseBase:
        return attachments.response(self.get_object())

    def perform_destroy(self, instance: Attachment) -> None:
        attachments.remove(instance, Author(self.request.user, via="api"))


router = SimpleRouter()
router.register("cases", CaseViewSet, basename="cases")
router.register("case-actions", ActionViewSet, basename="case-actions")
router.register("case-attachments", AttachmentViewSet, basename="case-attachments")
urlpatterns = router.urls
