"""Every motor type's forecast, and their sums."""

import math

import numpy as np

from qc_plugins.life.sample import Sample
from qc_plugins.methods.plant_forecast.customers import Customers
from qc_plugins.methods.plant_forecast.lending import MotorType
from qc_plugins.methods.plant_forecast.totals import Pricing, Total, columns
from qc_plugins.methods.warranty_forecast.by_cohort import ByCohort
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook, Row
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings

NO_FAMILY = "(no family)"


class Plant:
    """`shipped` sums the futures of the motors shipped so far, until the end of each period and then the last end.
    `continued` sums those with further shipments, until the end of each period.

    `unproven` is the part of the returns that lies past the ages which any type has reached.
    """

    def __init__(self, settings: ForecastSettings, sample: Sample, types: list[MotorType]) -> None:
        self.settings, self.periods, self.customers = settings, settings.period_ends(), Customers(sample)
        self.limited = all(np.isfinite(one.units.limit[~one.units.failed]).all() for one in types)
        self.rows: list[Row] = []
        self.unreported = self.shipping_rate = self.unproven = 0.0
        self._families: dict[str, Total] = {}
        for place, kind in enumerate(types):
            shipped, continued = self._add(kind)
            self.shipped: Total = self.shipped + shipped if place else shipped
            self.continued: Total = self.continued + continued if place else continued
        error = _price_error(settings, sample, self.shipped.counts.shape[1])
        self.pricing = Pricing(settings.confidence, settings.seed, error)

    def outlook(self, *, continued: bool) -> Outlook:
        soon = self.continued if continued else self.shipped[:-1]
        return self.pricing.outlook(self.periods, soon, self.shipped[-1:] if self.limited else None)

    def families(self) -> list[Row]:
        if set(self._families) == {NO_FAMILY}:
            return []
        rows = []
        for name, total in self._families.items():
            members = [row for row in self.rows if (row["family"] or NO_FAMILY) == name]
            sums = {column: sum(row[column] for row in members) for column in ("units_at_risk", "failures")}
            rows.append({"family": name, "motor_types": len(members), **sums, **self._columns(total)})
        return largest_first(rows)

    def by_customer(self) -> list[Row]:
        totals = self.customers.totals(self.settings.seed) if self.customers.present else []
        return [{"customer": name, "units_at_risk": round(units), **self._columns(one)} for name, units, one in totals]

    def _columns(self, total: Total) -> Row:
        return columns(self.pricing.outlook(self.periods, total[:1], total[1:] if self.limited else None))

    def _add(self, kind: MotorType) -> tuple[Total, Total]:
        model, n = ByCohort(kind.settings, kind.sample, kind.units, kind.step, kind.cells), self.periods.size
        futures, more, cost, ends = model.shipped, model.continued, model.cost, [*range(n), -1]
        shipped = Total.of(futures.expected[ends], futures.counts[ends], cost)
        continued = Total.of(futures.expected[:n] + more.expected, futures.counts[:n] + more.counts, cost)
        own, share = model.outlook(continued=self.settings.continued), model.share_returned()
        self.rows.append(
            {
                "motor_type": kind.name,
                "family": kind.family,
                "units_at_risk": model.units_at_risk,
                "failures": round(kind.cells.total),
                **columns(own),
                "share_returned": share,
                **({"unit_cost": cost.mean, "cost_per_unit": share * cost.mean} if cost else {}),
            }
        )
        self.unreported += model.unreported
        self.shipping_rate += model.shipping_rate
        self.unproven += 0 if model.older_types_tell else futures.expected[n - 1] * model.beyond["forecast"]
        soon, family = continued if self.settings.continued else shipped, kind.family or NO_FAMILY
        pair = Total(
            *(np.array([a[n - 1], b[-1]]) for a, b in zip(vars(soon).values(), vars(shipped).values(), strict=True))
        )
        self._families[family] = self._families[family] + pair if family in self._families else pair
        if self.customers.present:
            self.customers.add(kind, model)
        return shipped, continued


def largest_first(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (-row.get("cost", 0), -row["returns"]))


def _price_error(settings: ForecastSettings, sample: Sample, size: int) -> np.ndarray | None:
    """It matters as far as the failures' costs are missing."""
    if not (cost := UnitCost.of(sample, settings)):
        return None
    sd = min(cost.variation * math.sqrt(max(1 / cost.known - 1 / sample.data.failures, 0)), 1)
    noise = np.random.default_rng([settings.seed, 7]).standard_normal(size)
    return np.exp(sd * noise - sd**2 / 2)
