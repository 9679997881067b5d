"""Units in the field as a warranty desk sees them: they lie in stock first, and their failures are reported late."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError
from reliability_core.distributions.location_scale import Model
from reliability_core.fitting.mle import Fit, fit
from reliability_core.warranty.delay import UnreportedUnits
from reliability_core.warranty.forecast import Fleet

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class InService:
    """Life data in time since first use, with each suspension split by the delay that its report would have.

    A unit that would be reported `d` late is known to have run only until `d` ago, and its reports of the coming
    months concern the ages from there on. So `data` ends its life at `seen`, and a forecast starts it at `heard`.
    `row` is each row's place in the data given; `seen`, `heard` and `today` matter for suspensions only.
    `warranty` is that of new units, and `limit` each row's own.
    """

    data: LifeData
    row: NDArray[np.intp]
    seen: Floats
    heard: Floats
    today: Floats
    delays: Floats
    stock: float
    warranty: float
    limit: Floats

    @classmethod
    def of(
        cls,
        data: LifeData,
        today: Floats,
        *,
        warranty: float | None = None,
        delays: ArrayLike = 0,
        stock: float = 0,
        own_warranty: ArrayLike = np.nan,
    ) -> Self:
        """Ages and the warranty count from shipment. `today` has each row's age today; `delays` are equally likely.

        `own_warranty` has each row's, or NaN where `warranty` applies.
        A failure within the time in stock shows that this unit was used sooner: it lasted at most its whole age.
        """
        limit, lags = math.inf if warranty is None else warranty, np.atleast_1d(np.asarray(delays, dtype=float))
        if not 0 <= stock < limit:
            raise DataError(f"The time in stock, {stock:g}, must be shorter than the warranty, {limit:g}.")
        failed, running = np.flatnonzero(data.failed), np.flatnonzero(~data.failed)
        limits = np.broadcast_to(np.where(np.isnan(own_warranty), limit, own_warranty), today.shape)
        # Tables cut survivors off at the end of warranty; with no age today, that may have been long ago.
        ages = np.where((today == data.lower) & (today == limits), today + lags.max(), today)
        silent = UnreportedUnits.of(data.lower[running], ages[running], lags, settled=limits[running])
        row = np.append(failed, running[silent.row])
        seen, heard = (np.append(data.lower[failed], x) - stock for x in (silent.seen, silent.heard))
        upper = data.upper[row]
        early = upper <= stock * (1 + _ROUNDING)
        entry = np.zeros(row.size) if data.entry is None else np.maximum(data.entry[row] - stock, 0) * ~early
        lived = LifeData(
            np.maximum(seen, entry) * ~early,
            np.where(early, upper, upper - stock),
            count=data.count[row] * np.append(np.ones(failed.size), silent.share),
            entry=entry,
        )
        return cls(lived, row, seen, heard, ages[row] - stock, lags, stock, limit - stock, limits[row] - stock)

    def fitted(self, distribution: str, *, shape: float | None = None) -> tuple[Self, Fit]:
        """Maximum likelihood by EM: silence makes a long delay a little likelier, and the split is mended for that."""
        data, found = self.data, fit(distribution, self.data, shape=shape)
        for _ in range(50 if np.ptp(self.delays) else 0):
            hazard = np.where(data.failed, 0, np.minimum(found.cumulative_hazard(data.lower), 700))
            weight = self.data.count * np.exp(-hazard)
            before, after = (np.bincount(self.row, x)[self.row] for x in (self.data.count, weight))
            count = weight * np.divide(before, after, out=np.zeros_like(after), where=after > 0)
            if np.abs(count - data.count).sum() <= 1e-5 * data.suspensions:
                break
            data = LifeData(data.lower, data.upper, count=count, entry=data.entry)
            found = fit(distribution, data, shape=shape)
        return replace(self, data=data), found

    @property
    def open(self) -> NDArray[np.bool_]:
        """The rows from which a return can still come, in the order of `fleet`."""
        return ~self.data.failed & (self.heard < self.limit) & (self.data.count > 0)

    @property
    def units_covered(self) -> float:
        return float(self.data.count[self.open & (self.today < self.limit)].sum())

    def fleet(self, *, warranty: float | None = None) -> Fleet:
        """Its failures are those that get reported. Another `warranty` applies from today to the units covered now."""
        rows, today = self.open, self.today[self.open]
        limit = self.limit[rows]
        if warranty is not None:
            limit = np.where(today < limit, np.maximum(warranty - self.stock, today), limit)
        return Fleet(self.seen[rows], self.heard[rows], self.data.count[rows], limit)

    def with_shipments(self, fleet: Fleet, after: Floats, units: Floats, *, warranty: float | None = None) -> Fleet:
        """The fleet, and `units` more that will be shipped `after` so much time."""
        heard = (-after[units > 0, None] - self.stock - self.delays).ravel()
        count = np.repeat(units[units > 0] / self.delays.size, self.delays.size)
        limit = self.warranty if warranty is None else warranty - self.stock
        return Fleet(
            np.append(fleet.age, heard),
            np.append(fleet.current_age, heard),
            np.append(fleet.count, count),
            np.append(np.broadcast_to(fleet.warranty, fleet.count.shape), np.full(count.size, limit)),
        )

    def unreported(self, model: Model) -> float:
        """Expected failures under warranty that have happened and are still to be reported."""
        until_today = replace(self.fleet(), warranty=np.minimum(self.today, self.limit)[self.open])
        return float(until_today.expected(model, [self.delays.max() + 1])[0])


def run_off(fleet: Fleet) -> float:
    """A time by which the fleet's last return has come; infinite without a warranty."""
    return float(np.max(fleet.warranty - fleet.current_age, initial=0)) + 1


def most_without_failure(service: InService, horizon: float, *, shape: float, confidence: float) -> int:
    """The one-sided prediction limit on coming returns when none has failed, for a Weibull of known shape.

    Failures divide between past and future in proportion to Σ t^shape; all of m fall in the future with odds^m.
    """
    data, fleet = service.data, service.fleet()
    end = np.minimum(fleet.current_age + horizon, fleet.warranty)
    unit = max(data.oldest, end.max(initial=0)) or 1.0

    def exposure(count: Floats, start: Floats | float, stop: Floats) -> float:
        return float(count @ ((np.maximum(stop, 0) / unit) ** shape - (np.maximum(start, 0) / unit) ** shape))

    past = exposure(data.count, 0 if data.entry is None else data.entry, data.lower)
    future = exposure(fleet.count, fleet.current_age, end)
    if future <= 0:
        return 0
    most = -math.log1p(-confidence) / math.log1p(past / future) if past > 0 else math.inf
    return math.floor(min(most, round(fleet.units)))
