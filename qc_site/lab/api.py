"""Adding many rows at once, and the recall list, in the REST API."""

from typing import Any, get_args

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from qc_plugins import InputError, Problem, Refusal
from qc_plugins.words import suggestion
from qc_site.core.changes import Author
from qc_site.core.record_api import StrictSerializer
from qc_site.core.record_types import RecordType
from qc_site.core.roles import Role
from qc_site.core.write import Entry
from qc_site.imports.kinds import entries_of
from qc_site.lab import trace
from qc_site.lab.entry import MAX_ROWS, Repeated, Repeats, add_rows
from qc_site.lab.import_kinds import layout_of
from qc_site.lab.models import Batch
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS, TEST_UNITS


class NewRowsSerializer(StrictSerializer):
    rows = serializers.ListField(
        child=serializers.DictField(),
        allow_empty=False,
        max_length=MAX_ROWS,
        help_text="Named as the columns of a file.",
    )
    repeats = serializers.ChoiceField(
        get_args(Repeats), default="refuse", help_text="What becomes of rows that seem to be stored already."
    )
    reason = serializers.CharField(default="", allow_blank=True, max_length=500, help_text="Kept in the history.")


class AddedRowsSerializer(serializers.Serializer[Any]):
    added = serializers.IntegerField()
    skipped = serializers.IntegerField()


def _entries(record_type: RecordType, rows: list[dict[str, Any]]) -> list[Entry]:
    layout = layout_of(record_type)
    known, given = [column.name for column in layout.columns], dict.fromkeys(name for row in rows for name in row)
    if unknown := [name for name in given if name not in known]:
        raise InputError(Problem(f"there is no such column; {suggestion(name, known)}", name) for name in unknown)
    # As text, so that `true` is no number.
    columns = {name: [None if row.get(name) is None else str(row[name]) for row in rows] for name in given}
    return entries_of(layout.table(columns), known)


class _AddRows(generics.GenericAPIView[Any]):
    serializer_class = NewRowsSerializer
    write_role = Role.QUALITY
    owners: RecordType
    rows: RecordType

    @extend_schema(responses={201: AddedRowsSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Add all rows or none. A fault names its row as a line, counted from 1."""
        owner, wanted = get_object_or_404(self.owners.model, pk=id), self.get_serializer(data=request.data)
        wanted.is_valid(raise_exception=True)
        given = wanted.validated_data
        author = Author(request.user, given["reason"], "api")
        try:
            added = add_rows(self.rows, owner, _entries(self.rows, given["rows"]), author, given["repeats"])
        except Repeated as repeated:
            raise Refusal(f"{repeated}; set repeats to skip or add") from None
        return Response(AddedRowsSerializer(added).data, status.HTTP_201_CREATED)


class AddSpecimens(_AddRows):
    owners, rows = BATCHES, SPECIMEN_RECORDS


class AddUnits(_AddRows):
    owners, rows = LIFE_TESTS, TEST_UNITS


def _recall_field(name: str) -> serializers.Field[Any, Any, Any, Any]:
    counts = ("made", "not_shipped", "shipped", "returned", "motors")
    kind = serializers.DateField if name.endswith("_on") else serializers.CharField
    return (serializers.IntegerField if name in counts else kind)(allow_null=True)


class RecallList(generics.ListAPIView[Any]):
    """The lots wound from a batch, their shipments and their returns; `record` says which a row is."""

    serializer_class = type(
        "RecallRowSerializer", (serializers.Serializer,), {name: _recall_field(name) for name in trace.HEADER}
    )
    filter_backends = ()
    queryset = Batch.objects.none()

    def get_queryset(self) -> Any:
        return trace.recall_rows(get_object_or_404(Batch, pk=self.kwargs["id"]))


urlpatterns = [
    path("batches/<int:id>/specimens/", AddSpecimens.as_view(), name="batches-specimens"),
    path("batches/<int:id>/recall/", RecallList.as_view(), name="batches-recall"),
    path("life-tests/<int:id>/units/", AddUnits.as_view(), name="life-tests-units"),
]
