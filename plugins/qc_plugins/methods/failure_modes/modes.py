"""The modes in the data, each with its own Weibull where it has failures enough."""

from dataclasses import dataclass

import numpy as np

from qc_plugins import Refusal
from qc_plugins.labelling import labelled
from qc_plugins.life.sample import Sample
from reliability_core import Fit, FitError, fit
from reliability_core.nonparametric.at_risk import total_time
from reliability_core.nonparametric.competing import one_mode

UNRECORDED = "(not recorded)"
LEAST_FAILURES = 3
MOST_FITS = 30


@dataclass(frozen=True)
class Mode:
    """`rate` is its failures per unit of running time."""

    name: str
    failures: int
    rate: float
    fit: Fit | None = None
    shape_bounds: tuple[float, float] | None = None

    def cumulative_hazard(self, age: float) -> float:
        return float(self.fit.cumulative_hazard(age)) if self.fit else self.rate * age


def find_modes(sample: Sample, confidence: float) -> tuple[list[Mode], np.ndarray]:
    """The modes, most failures first, and each row's place among them; -1 for a row with no failure."""
    data = sample.data
    if not data.failures:
        raise Refusal(
            "There is no failure in the data, so there is no mode to rank. life-table bounds the reliability."
        )
    failed = data.failed & (data.count > 0)
    cells = sample.table["mode"][failed] if "mode" in sample.table else np.array([""], dtype=object)
    names, label = labelled(cells, key=lambda text: " ".join(text.casefold().split()))
    if not any(name.strip() for name in names):
        raise Refusal("No failure has a mode. Record it, in the column mode; weibull takes all failures together.")
    failures = np.bincount(label, data.count[failed])
    order = np.argsort(-failures, kind="stable")
    place = np.full(len(data), -1)
    place[failed] = np.argsort(order)[label]
    time = total_time(data)
    modes = []
    for rank, which in enumerate(order):
        fitted = limits = None
        if failures[which] >= LEAST_FAILURES and rank < MOST_FITS:
            try:
                fitted = fit("weibull", one_mode(data, place == rank))
                limits = fitted.bounds(confidence).parameters["shape"]
            except FitError:
                fitted = None
        name = names[which].strip() or UNRECORDED
        modes.append(Mode(name, round(failures[which]), failures[which] / time, fitted, limits))
    return modes, place
