"""The lab's prediction for a lot, beside the winding failures that its motors have had."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from django.utils import timezone

from qc_plugins import Axis, Chart, Series
from qc_plugins.life.sample import Sample
from qc_plugins.plain import plain
from qc_plugins.words import percent
from qc_site.catalog.models import Lot
from qc_site.core.database import snapshot
from qc_site.core.models import key_of
from qc_site.field.ages import DAYS_PER_MONTH, stock_days
from qc_site.field.life import Selection, StoredFleet, load_fleet
from qc_site.field.models import FailureMode
from reliability_core.bounds.exact import plausible_counts
from reliability_core.nonparametric.kaplan_meier import turnbull

_WINDING = "winding"
_MOST_STEPS = 500


@dataclass(frozen=True)
class BatchComparison:
    """`expected` is the lab's estimate of `seen`; both end with the warranty.

    `plausible` are the fewest and the most failures that chance gives at the two bounds of the prediction.
    """

    chart: dict[str, Any]
    modes: list[str]
    shipped: int
    seen: int
    undiagnosed: int
    expected: float
    plausible: tuple[int, int]

    @property
    def verdict(self) -> str:
        """Fewer is not claimed while returns without a failure mode could make up the difference."""
        fewest, most = self.plausible
        if self.seen > most:
            return "more"
        return "fewer" if self.seen + self.undiagnosed < fewest else "within"


def compare(lot: Lot, result: Mapping[str, Any]) -> BatchComparison:
    """`result` is that of `winding-life`; the lot's motor type has to have its operating hours per month."""
    kind, curve = lot.motor_type, result["tables"]["curve"]
    stock_months = stock_days(kind) / DAYS_PER_MONTH
    months = stock_months + np.array([row["hours"] for row in curve]) / kind.operating_hours_per_month
    middle, upper, lower = (
        np.array([row.get(name) for row in curve], float) for name in ("reliability", "upper", "lower")
    )
    with snapshot():
        modes = list(FailureMode.objects.filter(winding=True).order_by("code").values_list("code", flat=True))
        fleet = load_fleet(Selection(kind, timezone.localdate(), lot, _WINDING))
    keys, end = {key_of(mode) for mode in modes}, min(months[-1], kind.warranty_months)
    inside = [failure for failure in fleet.failures if failure.oldest <= end * DAYS_PER_MONTH]
    ages = [c.watched / DAYS_PER_MONTH for c in fleet.cohorts]
    units = np.array([cohort.units for cohort in fleet.cohorts])
    shipped = int(units.sum())

    def expected(reliability: np.ndarray) -> float:
        return float(units @ (1 - np.interp(np.minimum(ages, end), months, reliability, left=1)))

    confidence = result["settings"].get("confidence", 0.9)
    series = [Series("line", "Predicted by the lab", months, middle)]
    if np.isnan([lower, upper]).any():
        lower = upper = middle
    else:
        series.insert(0, Series("band", f"{percent(confidence)} bounds", months, low=lower, high=upper))
    if fleet.cohorts and modes:
        marked = [replace(f, mode=_WINDING if key_of(f.mode) in keys else "") for f in fleet.failures]
        series.append(_observed(replace(fleet, failures=marked), min(max(ages), end)))
    chart = Chart(
        "lab-and-field",
        "Winding reliability: lab and field",
        Axis(f"Months since {kind.warranty_from}"),
        Axis("Windings still sound", percent=True),
        series,
        f"At {kind.operating_hours_per_month:g} operating hours a month. The prediction covers insulation between "
        "turns, and starts below 100% by the share that fails at first use. The observed line leaves out other faults.",
    )
    return BatchComparison(
        plain(chart),
        modes,
        shipped=shipped,
        seen=sum(failure.count for failure in inside if key_of(failure.mode) in keys),
        undiagnosed=sum(failure.count for failure in inside if not failure.mode),
        expected=expected(middle),
        plausible=plausible_counts(shipped, expected(upper), expected(lower), confidence),
    )


def _observed(fleet: StoredFleet, end: float) -> Series:
    """Returns for other faults count as suspensions."""
    months, reliability = np.array([0, end]), np.ones(2)
    if any(failure.mode for failure in fleet.failures):
        steps = turnbull(Sample.of(fleet.table(details=())).data)
        months = np.union1d(months, steps.time[steps.time < end])
        if months.size > _MOST_STEPS:
            months = np.linspace(0, end, _MOST_STEPS)
        reliability = steps.at(months)
    return Series("steps", "Observed in the field", months, reliability, colour=1)
