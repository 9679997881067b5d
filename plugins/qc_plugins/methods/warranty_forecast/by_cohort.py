"""The forecast by the cohort model, for data that tell when each unit was shipped."""

import math
from functools import cached_property

import numpy as np

from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast import cohort_tables
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook, Row
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted, percent
from reliability_core import Forecast
from reliability_core.warranty.cohort_model.cells import Cells, Units
from reliability_core.warranty.cohort_model.futures import Futures, Waiting, recent_rate, share_returned
from reliability_core.warranty.cohort_model.posterior import Posterior
from reliability_core.warranty.cohort_model.rates import Rates, draws_for

# The share of the coming time in service that lies past the oldest unit: worth a mention, and worth a warning.
SOME_BEYOND, MUCH_BEYOND = 0.05, 0.3


class ByCohort:
    """`step` is the model's step in the data's unit of time. `shipped` are the futures of the units shipped so far."""

    name = "cohorts"

    def __init__(
        self, settings: ForecastSettings, sample: Sample, units: Units, step: float, cells: Cells | None = None
    ) -> None:
        self.settings, self.sample, self.units, self.step = settings, sample, units, step
        borrowed = settings.borrowed
        self.rates = self.rates_of(Posterior(units, borrowed.prior if borrowed else None, cells), alone=not borrowed)
        self.cost = UnitCost.of(sample, settings)
        self.periods, self.waiting = settings.period_ends(), Waiting.of(units)
        self.limited = bool(np.isfinite(units.limit[~units.failed]).all())
        self.shipped = self.futures(self.rates, self.waiting)
        self.units_at_risk, self.unreported = round(units.count[units.covered].sum()), self.shipped.unreported

    def rates_of(self, posterior: Posterior, *, alone: bool = False) -> Rates:
        settings = self.settings
        stream, size = settings.borrowed.stream if settings.borrowed else 0, draws_for(settings.confidence, alone=alone)
        return Rates(posterior, seed=settings.seed, stream=stream, size=size)

    def futures(self, rates: Rates, waiting: Waiting, *, limited: bool = False) -> Futures:
        """Until the end of each period, and then of all warranties if they end."""
        return Futures.of(rates, waiting, np.append(self.periods / self.step, [np.inf] * (limited or self.limited)))

    @cached_property
    def shipping_rate(self) -> float:
        return recent_rate(self.units)[0] / self.step

    @cached_property
    def continued(self) -> Futures:
        return self._further(None)

    def _further(self, warranty: float | None) -> Futures:
        """Until the end of each period, of the units that shipping on at the recent rate would add."""
        (rate, lead), ends = recent_rate(self.units), self.periods / self.step
        edges = np.linspace(0, ends[-1], math.ceil(ends[-1]) + 1)
        after, count = lead + (edges[1:] + edges[:-1]) / 2, rate * np.diff(edges)
        limit = warranty / self.step if warranty else self.units.usual_limit
        new = Waiting.planned(after, count, limit, self.units.design.max())
        return Futures.of(self.rates, new, ends, part=1)

    def outlook(
        self, *, planned: np.ndarray | None = None, warranty: float | None = None, continued: bool = False
    ) -> Outlook:
        futures, periods = self.shipped, self.periods.size
        if planned is not None or warranty is not None:
            waiting = Waiting.of(self.units, warranty=warranty and warranty / self.step)
            if planned is not None:
                middles = (self.periods - np.diff(self.periods, prepend=0) / 2) / self.step
                waiting += Waiting.planned(middles, planned, self._limit_of_new(warranty), self._latest_design)
            futures = self.futures(self.rates, waiting, limited=warranty is not None)
        expected, counts = futures.expected[:periods], futures.counts[:periods]
        if continued:
            more = self._further(warranty) if warranty else self.continued
            expected, counts = expected + more.expected, counts + more.counts
        level, run_off = self.settings.confidence, None
        if futures.expected.size > periods:
            run_off = Forecast.simulated(np.array([np.inf]), futures.expected[-1:], futures.counts[-1:], level)
        return Outlook.of(Forecast.simulated(self.periods, expected, counts, level), run_off, self.cost)

    def share_returned(self, warranty: float | None = None) -> float:
        limit = self._limit_of_new(warranty)
        return share_returned(self.rates, limit, self._latest_design) if math.isfinite(limit) else math.nan

    @property
    def parameters(self) -> dict[str, float]:
        shape, scale = self.rates.nearest_weibull()
        return {"shape": shape, "scale": scale * self.step}

    def tables(self, whole: Outlook) -> dict[str, list[Row]]:
        return {
            "modes": cohort_tables.by_mode(self),
            "lots": cohort_tables.by_lot(self, whole),
            "changes": cohort_tables.changes(self),
        }

    @cached_property
    def beyond(self) -> dict[str, float]:
        """For the forecast and the reserve, the share of the time in service that lies past the oldest unit."""
        waiting, shares = self.waiting, {}
        ends = {"forecast": np.minimum(waiting.today + self.periods[-1] / self.step, waiting.limit)}
        for name, end in (ends | ({"reserve": waiting.limit} if self.limited else {})).items():
            later, whole = (
                waiting.count @ np.maximum(end - np.maximum(waiting.today, age), 0) for age in (self.units.oldest, 0)
            )
            shares[name] = float(later / whole) if whole else 0.0
        return shares

    @property
    def remark(self) -> str:
        if not (far := [name for name, share in self.beyond.items() if share > SOME_BEYOND]):
            return ""
        lent = ", and follows the plant's other types there" if self.older_types_tell else ""
        return f". The {far[0]} reaches past the oldest unit, at {self.sample.age(self.units.oldest * self.step)}{lent}"

    def cautions(self, whole: Outlook) -> list[str]:
        warnings, failures = [], self.rates.cells.total
        if not self.waiting.count.size:
            return []
        if failures < cautions.FEW_FAILURES and not self.settings.borrowed:
            warnings.append(
                f"The forecast rests on only {counted(failures, 'failure')}: rely on the bounds rather than the "
                "estimate. The plant's forecast lets such a type learn from the others."
            )
        far = [name for name, share in self.beyond.items() if share > MUCH_BEYOND]
        if far and not self.older_types_tell:
            warnings.append(
                f"No unit has been followed beyond {self.sample.age(self.units.oldest * self.step)}, and "
                f"{percent(round(self.beyond[far[0]], 2))} of the time that the {far[0]} covers lies past that age. "
                "Wear that has not shown yet could bring more returns than the bounds allow for."
            )
        if not self.sample.unit:
            warnings.append("The data state no unit of time, so the forecast cannot allow for seasons. State the unit.")
        return warnings

    @property
    def older_types_tell(self) -> bool:
        return self.rates.borrowed_ages >= min(self.waiting.limit.max(initial=0), 2 * self.units.oldest + 12) * 0.8

    @property
    def _latest_design(self) -> int:
        return max(int(self.units.design.max()), len(self.settings.changes or ()))

    def _limit_of_new(self, warranty: float | None) -> float:
        stated = warranty or self.settings.warranty
        return stated / self.step if stated else self.units.usual_limit
