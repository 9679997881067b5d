"""What a sequential plan promises before any test: its exact risks and effort, and their charts."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from qc_plugins.acceptance.fixed import characteristic_chart
from qc_plugins.acceptance.progress import AmountTested, Point, path_series
from qc_plugins.methods.wald_sequential.settings import WaldSettings
from reliability_core.acceptance import finite_lot
from reliability_core.acceptance.exact_risks import OperatingCharacteristic, characteristic
from reliability_core.acceptance.fixed import FixedPlan, from_risks
from reliability_core.acceptance.sequential import SequentialPlan


@dataclass(frozen=True)
class SequentialDesign:
    """`rates` are good, bad, and then those of the curves. `lot_size` is set if `exact` allows for it."""

    settings: WaldSettings
    plan: SequentialPlan
    fixed: FixedPlan
    rates: np.ndarray
    exact: OperatingCharacteristic
    lot_size: int | None = None

    @property
    def risks(self) -> tuple[float, float]:
        return float(1 - self.exact.acceptance[0]), float(self.exact.acceptance[1])

    def values(self) -> dict[str, float]:
        plan, scale = self.plan, self.settings.scale
        end = {} if math.isinf(plan.max_tested) else {"allowed_failures": plan.allowed_at(plan.max_tested)}
        return {
            "true_alpha": self.risks[0],
            "true_beta": self.risks[1],
            "mean_tested_good": self.exact.mean_tested[0],
            "mean_tested_bad": self.exact.mean_tested[1],
            "fixed_tested": scale.value(self.fixed.size),
            "fixed_allowed_failures": self.fixed.allowed,
            "least_to_accept": scale.value(plan.to_accept(0, 0)),
            "slope": plan.slope,
            "accept_intercept": plan.accept_intercept,
            "reject_intercept": plan.reject_intercept,
            **end,
        }

    def characteristic_chart(self) -> Chart:
        scale, rates = self.settings.scale, self.rates[2:]
        curves = [
            Series("line", "This plan", scale.quality(rates), self.exact.acceptance[2:]),
            Series(
                "line", "Fixed plan", scale.quality(rates), self.fixed.acceptance(rates), colour="muted", dashed=True
            ),
        ]
        asked = {self.rates[0]: 1 - self.settings.alpha, self.rates[1]: self.settings.beta}
        return characteristic_chart(scale, curves, asked)

    def effort_chart(self) -> Chart:
        scale = self.settings.scale
        quality = scale.quality(self.rates[2:])
        series = [
            Series("line", "This plan, on average", quality, self.exact.mean_tested[2:]),
            Series("line", "Fixed plan", quality[[0, -1]], [self.fixed.size] * 2, colour="muted", dashed=True),
        ]
        y = Axis(scale.axis.title, limits=(0, 1.1 * max(self.fixed.size, self.exact.mean_tested.max())))
        note = "Clearly good and clearly bad lots are decided early; those in between take longest."
        return Chart("effort", "Expected amount of testing", scale.quality_axis, y, series, note)

    def path_chart(self, points: list[Point]) -> Chart:
        plan = self.plan
        zero = -plan.accept_intercept / plan.slope
        reach = 1.2 * max(self.fixed.size, zero, points[-1][0] if points else 0)
        end = plan.max_tested if plan.max_tested <= 2 * reach else reach
        reject, accept = (plan.slope * end + height for height in (plan.reject_intercept, plan.accept_intercept))
        rejecting = [(0, plan.reject_intercept), (end, reject)]
        accepting = [(zero, 0.0), (end, accept)] if zero <= end else [(end, 0.0)]
        if end == plan.max_tested:
            rejecting.append((end, min(plan.allowed_at(end) + 1, reject)))
            accepting.append((end, max(plan.allowed_at(end), accept)))
        series = [
            Series("line", "Reject", [x for x, _ in rejecting], [y for _, y in rejecting], colour="bad"),
            Series("line", "Accept", [x for x, _ in accepting], [y for _, y in accepting], colour="good"),
            *path_series(points),
        ]
        note = "Testing goes on between the lines. The first line that the results reach decides."
        title = "Results between the lines" if points else "Accept and reject lines"
        return Chart("path", title, self.settings.scale.axis, Axis("Failures"), series, note)


# An inspection asks for the same plan at every entry.
@functools.lru_cache(maxsize=32)
def design_of(settings: WaldSettings) -> SequentialDesign:
    (good, bad), plan = settings.rates, settings.plan()
    reach = 0.6 * (bad - good)
    lowest = max(good - reach, good * (0.6 if settings.model == "exponential" else 0.1))
    highest = bad + reach if plan.continuous else min(bad + reach, (1 + bad) / 2)
    spread = np.geomspace if settings.model == "exponential" else np.linspace
    rates = np.concatenate([[good, bad], np.union1d(spread(lowest, highest, 33), [good, bad])])
    if size := settings.units_in_lot:
        marked = finite_lot.good_and_bad_counts(good, bad, size)
        counts = np.concatenate([marked, np.union1d(np.round(rates * size), marked)])
        if in_lot := finite_lot.characteristic(plan, counts, size):
            rival = finite_lot.from_risks(good, bad, settings.alpha, settings.beta, size)
            return SequentialDesign(settings, plan, rival, counts / size, in_lot, size)
    exact = characteristic(plan, rates)
    fixed = from_risks(good, bad, settings.alpha, settings.beta, continuous=plan.continuous)
    return SequentialDesign(settings, plan, fixed, rates, exact)


def labels(scale: AmountTested) -> dict[str, Label]:
    return scale.labels() | {
        "mean_tested_good": Label("Mean amount tested, good lot", scale.unit),
        "mean_tested_bad": Label("Mean amount tested, bad lot", scale.unit),
        "fixed_tested": Label("Amount a fixed plan tests", scale.unit),
        "fixed_allowed_failures": Label("Failures that fixed plan allows"),
        "least_to_accept": Label("Least amount that can accept", scale.unit),
        "slope": Label("Slope of the lines"),
        "accept_intercept": Label("Accept line at zero"),
        "reject_intercept": Label("Reject line at zero"),
        "allowed_failures": Label("Failures allowed at the end"),
        "suggested_settings": Label("Limits that keep both risks"),
    }
