"""Which motors an alert concerns, where that is neither one lot nor one wire batch."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from typing import Any, Self

from django.db.models import Max, Q, QuerySet
from django.db.models.functions import Coalesce

from qc_site.catalog.models import MotorType
from qc_site.core.kept import kept_value
from qc_site.core.models import key_of
from qc_site.field.models import Customer, Shipment

_MONTH = timedelta(days=31)


@dataclass(frozen=True)
class Scope:
    """Motors of a type, a family or the plant; perhaps of one customer, or with one `value` in a kept `column`.

    The days are those of failure if `kind` is `calendar`, and otherwise those of shipment. No `until` means "so far".
    """

    kind: str
    motor_type: int | None = None
    family: str = ""
    customer: int | None = None
    column: str = ""
    value: str = ""
    wire_batch: str = ""
    since: date | None = None
    until: date | None = None

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self | None:
        days: dict[str, Any] = {
            name: date.fromisoformat(stored[name]) for name in ("since", "until") if stored.get(name)
        }
        return cls(**{**stored, **days}) if stored else None

    def stored(self) -> dict[str, Any]:
        return {name: str(value) if isinstance(value, date) else value for name, value in asdict(self).items() if value}

    def types(self) -> QuerySet[MotorType]:
        types = MotorType.objects.all()
        if self.motor_type:
            return types.filter(pk=self.motor_type)
        return types.filter(family__in=self._spellings(types, "family", self.family)) if self.family else types

    def shipments(self) -> QuerySet[Shipment]:
        """For the kind `calendar`, those that may have been under warranty then."""
        types, since = self.types(), self.since
        found = Shipment.objects.filter(motor_type__in=types, quantity__gt=0)
        if since and self.kind == "calendar":
            own = found.aggregate(months=Max("warranty_months", default=0))["months"]
            terms = types.aggregate(months=Max("warranty_months", default=0), stock=Max("stock_days", default=0))
            since -= max(own, terms["months"]) * _MONTH + timedelta(terms["stock"])
        found = found.filter(shipped_on__gte=since or date.min, shipped_on__lte=self.until or date.max)
        if self.customer:
            found = found.filter(customer_key__in=Customer.objects.filter(pk=self.customer).values("key"))
        if self.wire_batch:
            found = found.filter(lot__wire_batch_key=key_of(self.wire_batch))
        if self.column:
            found = found.annotate(kept=Coalesce(kept_value(self.column), kept_value(self.column, "lot__extra")))
            same = Q(kept__in=self._spellings(found, "kept", self.value)) if self.value else Q(kept=None)
            found = Shipment.objects.filter(pk__in=found.filter(same).values("pk"))
        return found

    def widened(self) -> Self:
        """By a month at each end, since its months are estimates."""
        return replace(self, since=self.since and self.since - _MONTH, until=self.until and self.until + _MONTH)

    @staticmethod
    def _spellings(records: QuerySet[Any], field: str, text: str) -> list[str]:
        found = records.order_by().values_list(field, flat=True).distinct()
        return [one for one in found if one and key_of(one) == key_of(text)]
