"""Unidentified returns in the forecasts: each is charged to a motor type, in proportion to the types' own claims."""

from collections import defaultdict
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
from django.db.models import Sum

from qc_site.core.days import DayNumber
from qc_site.field.life.failures import Unplaced, faulty_returns
from qc_site.field.models import Return, Shipment

_YEAR = 365
# Multiples of it fill the unit interval evenly, so that the shares come out right without random numbers.
_GOLDEN = (5**0.5 - 1) / 2


def spread(as_of: date) -> dict[int, list[Unplaced]]:
    """By motor type. The weights are the claims of the year before, or else the motors shipped; first the customer's.

    Nothing later than a return has a part in its weights, so it stays with its type as the records grow.
    """
    if not Return.objects.filter(motor_type=None).exists():
        return {}
    records: Any = (Return, Shipment)
    writes = (model.history.order_by("-pk").values_list("pk", "history_date").first() for model in records)
    return _spread(as_of, tuple(writes))


@lru_cache(maxsize=1)
def _spread(as_of: date, last_writes: tuple[Any, ...]) -> dict[int, list[Unplaced]]:
    """Each type's forecast asks for the whole plant's. It holds until a return or a shipment is written."""
    unidentified = faulty_returns(as_of, reported_only=True).filter(motor_type=None).order_by("pk")
    if not (rows := list(unidentified.values_list("pk", "failure_day", "quantity", "customer_key", "failed_on"))):
        return {}
    first, last = min(row[1] for row in rows), max(row[1] for row in rows)
    claims = Return.objects.filter(
        unidentified=False, sold_earlier=False, failure_day__range=(date.fromordinal(first.toordinal() - _YEAR), last)
    )
    claimed, shipped = _Weights(claims, "failure_day"), None
    found: dict[int, list[Unplaced]] = defaultdict(list)
    for pk, failed, motors, customer, dated in rows:
        day = failed.toordinal()
        if (weights := claimed.between(day - _YEAR, day - 1, customer)) is None:
            shipped = shipped or _Weights(Shipment.objects.filter(quantity__gt=0, shipped_on__lte=last), "shipped_on")
            if (weights := shipped.between(0, day, customer)) is None:
                continue
        kinds, shares = weights
        counts = np.diff(np.floor(motors * shares.cumsum() / shares.sum() + pk * _GOLDEN % 1), prepend=0)
        for kind, count in zip(kinds[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True):
            found[kind].append(Unplaced(day, int(count), customer, dated is not None))
    return dict(found)


class _Weights:
    def __init__(self, records: Any, day: str) -> None:
        rows = list(records.values_list("motor_type", DayNumber(day), "customer_key").annotate(Sum("quantity")))
        self.kinds, self.days, self.motors = (np.array([row[at] for row in rows], dtype=int) for at in (0, 1, 3))
        self.customers = np.array([row[2] for row in rows], dtype=str)

    def between(self, first: int, last: int, customer: str) -> tuple[np.ndarray, np.ndarray] | None:
        """The motor types and their motors."""
        then = (first <= self.days) & (self.days <= last)
        if customer and (theirs := then & (self.customers == customer)).any():
            then = theirs
        kinds, places = np.unique(self.kinds[then], return_inverse=True)
        return (kinds, np.bincount(places, self.motors[then])) if kinds.size else None
