"""`methods/` and `runs/` in the REST API."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse
from rest_framework.routers import SimpleRouter

from qc_plugins import Refusal, default_registry
from qc_site.analysis import queue
from qc_site.analysis.models import AnalysisRun
from qc_site.core.roles import Role
from qc_site.runs import schema  # noqa: F401 (importing it registers the extension)
from qc_site.runs.filters import RunFilters
from qc_site.runs.serializers import (
    MethodSerializer,
    NewRunSerializer,
    RunInputSerializer,
    RunSerializer,
    method_document,
)


class MethodViewSet(viewsets.GenericViewSet[Any]):
    """The methods on offer, those of plugins included, with their settings."""

    serializer_class = MethodSerializer
    filter_backends = ()
    lookup_field = "method"

    def list(self, request: Request) -> Response:
        methods: Any = tuple(default_registry())
        page: Any = self.paginate_queryset(methods)
        return self.get_paginated_response([method_document(method) for method in page])

    @extend_schema(parameters=[OpenApiParameter("method", str, OpenApiParameter.PATH)])
    def retrieve(self, request: Request, method: str) -> Response:
        try:
            return Response(method_document(default_registry().get(method)))
        except Refusal as refusal:
            raise exceptions.NotFound(str(refusal)) from None


class RunViewSet(viewsets.ReadOnlyModelViewSet[AnalysisRun]):
    """Analyses, newest first. A run's `state` ends as `done` or `failed`."""

    queryset = AnalysisRun.objects.select_related("motor_type", "requested_by", "rerun_of")
    serializer_class = RunSerializer
    filterset_class = RunFilters
    lookup_value_regex = "[0-9]{1,18}"
    write_role = Role.QUALITY

    @extend_schema(request=NewRunSerializer, responses={201: RunSerializer})
    def create(self, request: Request) -> Response:
        """Queue a method. Ask for the run again until its state is `done` or `failed`."""
        wanted = NewRunSerializer(data=request.data, context={"request": request})
        wanted.is_valid(raise_exception=True)
        return self._created(wanted.save())

    @extend_schema(request=None, responses={201: RunSerializer})
    @action(detail=True, methods=["post"])
    def rerun(self, request: Request, pk: str) -> Response:
        """Queue a new run on the same stored input and settings."""
        return self._created(queue.rerun(self.get_object(), request.user))

    @extend_schema(responses=RunInputSerializer)
    @action(detail=True)
    def input(self, request: Request, pk: str) -> Response:
        """The table that the method was given, by column."""
        if (table := self.get_object().table()) is None:
            raise exceptions.NotFound("This run has no input table.")
        return Response(table.as_json())

    def _created(self, run: AnalysisRun) -> Response:
        location = reverse("api:runs-detail", args=[run.pk], request=self.request)
        return Response(RunSerializer(run).data, status.HTTP_201_CREATED, headers={"Location": location})


router = SimpleRouter()
router.register("methods", MethodViewSet, basename="methods")
router.register("runs", RunViewSet, basename="runs")
urlpatterns = router.urls
