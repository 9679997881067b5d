"""A winding's barriers under its duty, with the uncertainty of a fitted strength."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from qc_plugins import Table
from qc_plugins.insulation.ovens import given_rate
from qc_plugins.insulation.specimens import Specimens, weak_population
from qc_plugins.methods.surge_endurance.settings import SurgeSettings
from qc_plugins.words import counted, number
from reliability_core.insulation.mixture import StrengthFit, fit_strength
from reliability_core.insulation.strength import Strength
from reliability_core.insulation.surges import LARGEST_MULTIPLE, Barrier, SurgeEndurance

FEW_BREAKDOWNS = 30


@dataclass(frozen=True)
class WindingUnderSurges:
    """`shape` and `scale_kv` are those of a pair of turns, and `rate` is the rate of ageing in service."""

    settings: SurgeSettings
    shape: float
    scale_kv: float
    rate: float
    fit: StrengthFit | None
    warnings: list[str]

    @classmethod
    def of(cls, settings: SurgeSettings, table: Table | None) -> Self:
        settings.require(fitted=table is not None)
        factor, said = given_rate(settings, settings.winding_c) if settings.ageing_rate else (1.0, [])
        rate = factor * (settings.ageing_rate or 0.0)
        if table is None:
            return cls(settings, settings.shape or 0, settings.scale_kv or 0, rate, None, said)
        specimens = Specimens.unaged(table)
        fit, lowest = fit_strength("weibull", specimens.data), specimens.data.upper.min()
        said += specimens.warnings + weak_population(specimens.data, "Weibull")
        if (failures := specimens.data.failures) < FEW_BREAKDOWNS:
            said.append(
                f"The strength rests on only {counted(failures, 'breakdown')}: a weak population could go unseen."
            )
        if (highest := settings.turn_peaks_kv()[-1] * (settings.surge_multiple or LARGEST_MULTIPLE)) < lowest:
            said.append(
                f"Turns see at most {number(highest, 'kV')}, and the specimens say nothing about how strength is "
                f"spread below {number(lowest, 'kV')}. The bounds hold only if the Weibull does down there."
            )
        return cls(settings, *_weibull(fit.strength), rate, fit, said)

    def _turns(self, shape: float, scale_kv: float) -> Barrier:
        return Barrier.of(self.settings.pair_counts(), self.settings.turn_peaks_kv(), shape, scale_kv)

    def barriers(self) -> dict[str, Barrier]:
        return {"turn": self._turns(self.shape, self.scale_kv), **self.settings.other_barriers()}

    def endurance(self, *barriers: Barrier) -> SurgeEndurance:
        """Of these barriers, or of all."""
        chosen = barriers or tuple(self.barriers().values())
        return SurgeEndurance(chosen, self.settings.surge_multiple, self.settings.starts_per_hour or 1.0, self.rate)

    def hazard_bounds(self, hours: float | None = None) -> np.ndarray:
        """On ln(−ln R) at a time, or of one start; the strength must be fitted.

        The turns are bounded alone: beside a weaker slot insulation, the delta method would not see them.
        """
        assert self.fit

        def hazard(barrier: Barrier) -> float:
            alone = self.endurance(barrier)
            return alone.log_start_hazard if hours is None else alone.log_hazard(hours)

        turns = self.fit.fisher_bounds(lambda other: hazard(self._turns(*_weibull(other))), self.settings.confidence)
        others = np.logaddexp.reduce([hazard(barrier) for barrier in self.settings.other_barriers().values()])
        return np.logaddexp(turns, others)

    def median_bounds(self, median: float) -> tuple[float, float]:
        """Where the bounds on the reliability pass one half."""

        def limit(side: int) -> float:
            def excess(log_hours: float) -> float:
                return math.asinh(self.hazard_bounds(math.exp(log_hours))[(1 - side) // 2] - math.log(math.log(2)))

            near = math.log(median)
            for far in near + side * 0.25 * 4.0 ** np.arange(5):
                if side * excess(far) > 0:
                    return math.exp(scipy.optimize.brentq(excess, near, far, xtol=1e-4))
                near = far
            return math.inf if side > 0 else 0.0

        return limit(-1), limit(1)


def _weibull(strength: Strength) -> tuple[float, float]:
    model = strength.populations[0].model
    return 1 / model.sigma, math.exp(model.location)
