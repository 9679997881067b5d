"""All six distributions fitted to one sample, best first."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Self

from qc_plugins.life.cautions import CLEAR_AICC_GAP
from qc_plugins.words import significant
from reliability_core import DISTRIBUTIONS, Fit, FitError, LifeData, fit
from reliability_core.fitting.three_parameter import fit_subpopulation
from reliability_core.hypothesis.goodness import Goodness

# With fewer failures, chance too often makes them seem to level off: docs/validation.md.
LEVELLING_FAILURES = 20


@dataclass(frozen=True)
class Ranking:
    fits: dict[str, Fit]
    refused: dict[str, FitError]

    @classmethod
    def of(cls, data: LifeData) -> Self:
        fits, refused = [], {}
        for name in DISTRIBUTIONS:
            try:
                fits.append(fit(name, data))
            except FitError as error:
                refused[name] = error
        if not fits:
            raise FitError(f"{refused['weibull']} The method weibull takes a known shape; life-table needs no fit.")
        fits.sort(key=lambda one: (one.aicc, one.free_parameters, -one.log_likelihood))
        return cls({one.distribution.name: one for one in fits}, refused)

    @property
    def best(self) -> Fit:
        return next(iter(self.fits.values()))

    def gap(self, name: str) -> float:
        """How far a distribution's AICc lies above the best; NaN if it has no fit."""
        return self.fits[name].aicc - self.best.aicc if name in self.fits else math.nan

    def within(self, gap: float) -> list[Fit]:
        """The best, and those it does not beat by more than `gap`."""
        return [one for name, one in self.fits.items() if one is self.best or self.gap(name) <= gap]

    def defective_share(self) -> float | None:
        """The share of units that can fail, if a Weibull of those alone clearly beats all six."""
        if self.best.data.failures < LEVELLING_FAILURES:
            return None
        try:
            rival = fit_subpopulation(self.best.data)
        except FitError:
            return None
        return (
            float(rival.model.parameters["defective_fraction"])
            if rival.aicc < self.best.aicc - CLEAR_AICC_GAP
            else None
        )

    def rows(self, tests: dict[str, Goodness], mission_time: float | None) -> list[dict[str, Any]]:
        support = {name: math.exp(-self.gap(name) / 2) for name in self.fits}
        return [
            {
                "distribution": name,
                "parameters": ", ".join(f"{key} {significant(value, 4):.4g}" for key, value in one.parameters.items()),
                "log_likelihood": one.log_likelihood,
                "aicc": one.aicc,
                "behind_best": self.gap(name),
                "weight": round(support[name] / sum(support.values()), 4),
                "b10": max(one.quantile(0.1), 0.0),
                **({} if mission_time is None else {"reliability": one.reliability(mission_time)}),
                **(asdict(tests[name]) if tests else {}),
            }
            for name, one in self.fits.items()
        ]
