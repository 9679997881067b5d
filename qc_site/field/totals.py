"""Counts of what was shipped and what came back, for pages."""

from datetime import timedelta
from typing import Any

from django.db.models import IntegerField, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

from qc_site.field.models import Return, Shipment

RECENT_DAYS = 30


def with_totals(records: QuerySet[Any], path: str) -> QuerySet[Any]:
    """Add `shipped` and `returned` to lots (`path` is `lot`) or motor types (`motor_type`)."""

    def total(model: Any, aggregate: Any) -> Coalesce:
        own = model.objects.filter(**{path: OuterRef("pk")}).order_by().values(path)
        return Coalesce(Subquery(own.annotate(total=aggregate).values("total")), 0, output_field=IntegerField())

    return records.annotate(shipped=total(Shipment, Sum("quantity")), returned=total(Return, Sum("quantity")))


def totals(**scope: Any) -> dict[str, Any]:
    """For the shipments and returns that match `scope`."""
    recent = Q(failure_day__gt=timezone.localdate() - timedelta(days=RECENT_DAYS))
    return {
        **Shipment.objects.filter(**scope).aggregate(shipped=Sum("quantity", default=0)),
        **Return.objects.filter(**scope).aggregate(
            returned=Sum("quantity", default=0), recent=Sum("quantity", filter=recent, default=0), cost=Sum("cost")
        ),
    }
