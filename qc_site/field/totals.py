"""Counts of what was shipped and what came back, for pages."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta
from functools import cache
from typing import Any

from django.db.models import IntegerField, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

from qc_site.catalog.models import MotorType
from qc_site.field.ages import cover, first_warranty_ends
from qc_site.field.models import REJECTED, Return, Shipment

RECENT_DAYS = 30


def with_totals(records: QuerySet[Any], path: str) -> QuerySet[Any]:
    """Add `shipped` and `returned` to lots (`path` is `lot`) or motor types (`motor_type`)."""

    def total(counted: QuerySet[Any]) -> Coalesce:
        own = counted.filter(**{path: OuterRef("pk")}).order_by().values(path)
        return Coalesce(Subquery(own.annotate(total=Sum("quantity")).values("total")), 0, output_field=IntegerField())

    return records.annotate(shipped=total(Shipment.objects.all()), returned=total(Return.objects.exclude(REJECTED)))


def totals(**scope: Any) -> dict[str, Any]:
    """For the shipments and returns that match `scope`."""
    recent = Q(failure_day__gt=timezone.localdate() - timedelta(days=RECENT_DAYS))
    return {
        **Shipment.objects.filter(**scope).aggregate(shipped=Sum("quantity", default=0)),
        **Return.objects.filter(~REJECTED, **scope).aggregate(
            returned=Sum("quantity", default=0), recent=Sum("quantity", filter=recent, default=0), cost=Sum("cost")
        ),
    }


def in_warranty(shipments: QuerySet[Shipment], by: str) -> Counter[Any]:
    """The motors whose warranty runs today, returned ones included, by the field `by` of their shipments.

    Stock taken back comes out of the customer's latest shipments before it, or else out of anyone's.
    """
    today, terms = timezone.localdate(), ("shipped_on", "warranty_months", "commissioned_on")
    columns = ("motor_type", *terms, "customer_key", "quantity", by, "replaces_key")
    rows = list(shipments.order_by("shipped_on", "-quantity").values_list(*columns))
    inherited = first_warranty_ends(row[7] for row in rows)
    kinds = MotorType.objects.in_bulk({row[0] for row in rows})
    runs = cache(lambda kind, *own: today <= cover(kinds[kind], *own).end)
    left = [max(row[5], 0) for row in rows]
    sales: dict[tuple[int, str | None], list[int]] = defaultdict(list)
    for at, (kind, *_, customer, quantity, _, _) in enumerate(rows):
        for stack in (sales[kind, customer], sales[kind, None]):
            while quantity < 0 and stack:
                taken = min(-quantity, left[stack[-1]])
                left[stack[-1]], quantity = left[stack[-1]] - taken, quantity + taken
                if quantity:
                    stack.pop()
            if quantity > 0:
                stack.append(at)
    found: Counter[Any] = Counter()
    for row, motors in zip(rows, left, strict=True):
        found[row[6]] += motors if motors and runs(*row[:4], inherited.get(row[7])) else 0
    return found


def by_motor_type(shipped: Q, returned: Q, kinds: Iterable[MotorType] | None = None) -> dict[str, Any]:
    """`rows` for these motor types, or else for those that the records have, and their `total`."""
    shipments = Shipment.objects.filter(shipped)
    sent = dict(shipments.values_list("motor_type").annotate(Sum("quantity")))
    sums = {
        "returned": Sum("quantity"),
        "costed": Sum("quantity", filter=Q(cost__isnull=False), default=0),
        "spent": Sum("cost", default=0),
    }
    claims = Return.objects.filter(returned, ~REJECTED, unidentified=False)
    back = {pk: row for pk, *row in claims.values_list("motor_type").annotate(**sums)}
    covered = in_warranty(shipments, "motor_type")
    names = ("shipped", "in_warranty", "returned", "costed", "cost")
    rows: list[dict[str, Any]] = [
        {
            "type": kind,
            **dict(zip(names, (sent.get(kind.pk, 0), covered[kind.pk], *back.get(kind.pk, (0, 0, 0))), strict=True)),
        }
        for kind in (MotorType.objects.in_bulk({*sent, *back}).values() if kinds is None else kinds)
    ]
    rows.sort(key=lambda row: (-row["shipped"], row["type"].code))
    return {"rows": rows, "total": {name: sum(row[name] for row in rows) for name in names}}
