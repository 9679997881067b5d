"""From a table of specimens to the mathematics' `LifeData`, and the choice of a distribution for it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.kinds.insulation import breakdown_span, oven_hours
from qc_plugins.repeats import counted_twice
from qc_plugins.tables import Table
from qc_plugins.words import counted, number, percent
from reliability_core import FitError, LifeData, Refusal
from reliability_core.insulation.goodness import tail_checks
from reliability_core.insulation.mixture import MODELS, StrengthFit, fit_strength
from reliability_core.likelihood.per_row import middles

SHORTED_KV = 0.05
OUT_OF_SCALE = 15
TAIL_P_VALUE = 0.005


@dataclass(frozen=True)
class Specimens:
    """`table` and `data` have the same rows. `shorted` specimens read 0 kV, and count as below a small voltage."""

    table: Table
    data: LifeData
    shorted: int
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, *notes: str) -> Self:
        lower, upper = breakdown_span(table)
        used = (table["count"] > 0) & ((lower > 0) | (upper < np.inf))
        if not used.any():
            raise Refusal("There is no tested specimen in the data: every count or test voltage is 0.")
        table, lower, upper = table.where(used), lower[used], upper[used]
        shorted = upper == 0
        upper[shorted] = upper[~shorted].min(initial=SHORTED_KV)
        return cls(table, LifeData(lower, upper, count=table["count"]), round(table["count"][shorted].sum()), notes)

    @classmethod
    def unaged(cls, table: Table) -> Self:
        """The unaged specimens; or the aged ones, if there are no others and all were aged alike."""
        hours, count = oven_hours(table), table["count"]
        aged = (hours > 0) & (count > 0)
        if not aged.any():
            return cls.of(table)
        if count[~aged].any():
            note = (
                f"This uses the {counted(count[~aged].sum(), 'unaged specimen')} alone and leaves out "
                f"{counted(count[aged].sum(), 'aged one')}."
            )
            return cls.of(table.where(~aged), note)
        if np.ptp(hours[aged]) or np.unique(table.numbers("temperature_c")[aged]).size > 1:
            raise Refusal(
                "There is no unaged specimen, and the others were aged differently, so they share no one distribution. "
                "Add unaged specimens, analyse one group at a time, or use ageing-curve."
            )
        return cls.of(table, f"Every specimen was aged for {number(hours.max(), 'hours')}: this is not new insulation.")

    @property
    def size(self) -> int:
        return round(self.data.count.sum())

    @property
    def warnings(self) -> list[str]:
        found = list(self.notes)
        data, at = self.data, middles(self.data)
        if data.suspensions:
            # A specimen breaks down only once, so a name on several breakdowns is a number used again.
            found += counted_twice(self.table, "each one's last test", ("hours", "temperature_c"), ~data.failed)
        if self.shorted:
            found.append(
                f"{counted(self.shorted, 'specimen')} read 0 kV, which is taken as a breakdown below "
                f"{number(data.upper.min(), 'kV')}. If 0 means not tested, remove those rows."
            )
        usual = np.quantile(at, 0.75, weights=data.count, method="inverted_cdf")
        if (high := at > OUT_OF_SCALE * max(usual, SHORTED_KV * 2)).any():
            found.append(
                f"Line {self.table.lines[high][0]} has {number(at[high][0], 'kV')}, where most specimens are under "
                f"{number(usual, 'kV')}. Check for volts typed as kilovolts, or a lost decimal point."
            )
        exact = data.lower == data.upper
        at_top = exact & (data.lower == data.lower.max())
        below = exact & (data.lower == data.lower[exact & ~at_top].max(initial=0))
        if below.any() and data.count[at_top].sum() > max(4, 0.1 * self.size, 3 * data.count[below].sum()):
            found.append(
                f"{counted(data.count[at_top].sum(), 'specimen')} read exactly {number(data.lower.max(), 'kV')}, the "
                "highest voltage. If that is the tester's limit, give them the status withstood."
            )
        return found


def fit_models(data: LifeData) -> list[StrengthFit]:
    """Every model that the data can carry, the best by BIC first."""
    fits, refusals = [], []
    for model in MODELS:
        try:
            fits.append(fit_strength(model, data))
        except FitError as refusal:
            refusals.append(refusal)
    if not fits:
        raise refusals[0]
    return sorted(fits, key=lambda fit: fit.bic)


def tail_warnings(fit: StrengthFit) -> list[str]:
    worst = min(tail_checks(fit.strength, fit.data), key=lambda check: check.p_value)
    if worst.p_value >= TAIL_P_VALUE:
        return []
    return [
        f"The {fit.model} model does not fit the lower tail: below {number(worst.voltage, 'kV')} it expects "
        f"{number(worst.expected)} specimens and there are {round(worst.observed):,}. Its figures for low voltages are "
        f"too {'optimistic' if worst.observed > worst.expected else 'pessimistic'}."
    ]


def weak_population(data: LifeData, model: str) -> list[str]:
    """A warning if new specimens have a weak population, or a lower tail, that one `model` does not describe."""
    try:
        fits = fit_models(data)
    except FitError:
        return []
    weak = fits[0].strength.populations[0]
    if weak.weight < 0.5:
        return [
            f"The unaged specimens have a weak population: about {percent(weak.weight)} of them, around "
            f"{number(weak.mean, 'kV')}. One {model} distribution does not describe it, and the weakest spots are what "
            "fails a winding, so these figures can be far off. See breakdown-voltage and stress-strength."
        ]
    return [warning for fit in fits if fit.model == model.lower() for warning in tail_warnings(fit)]
