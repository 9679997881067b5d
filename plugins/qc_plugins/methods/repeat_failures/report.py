"""The result of `repeat-failures`."""

import math

import numpy as np

from qc_plugins import Axis, Chart, Label, Result, Sample, Series
from qc_plugins.life import cautions
from qc_plugins.life.splits import splits
from qc_plugins.life.wording import between
from qc_plugins.methods.repeat_failures.records import Records
from qc_plugins.words import counted, number, percent
from reliability_core import FitError
from reliability_core.fitting.power_law import PowerLaw, fit_power_law
from reliability_core.nonparametric.mean_cumulative import MANY_UNITS, Histories, mean_cumulative

MOST_STEPS, CURVE_POINTS = 150, 81
# The power law is said to misfit where it is outside these bounds of the observed mean, and off by this factor.
MISFIT_CONFIDENCE, MISFIT_FACTOR = 0.999, 1.2


def report(records: Records, first: Sample, mission: float | None, confidence: float) -> Result:
    """`first` are the lives up to each unit's first failure."""
    histories, oldest = records.histories, float(records.histories.end.max())
    seen = mission is None or mission <= oldest * (1 + 1e-9)
    age = min(mission, oldest) if mission and seen else _well_watched(histories)
    mean, low, high = (float(one[0]) for one in mean_cumulative(histories, np.array([age]), confidence))
    values = {"mean_failures": mean if seen else math.nan}
    bounds = {"mean_failures": (low, high)} if seen else {}
    summary = f"By {first.age(age)} there are {_per_unit(mean, (low, high), confidence)}"
    warnings = [*splits(first), *records.warnings, *_thin_evidence(histories, first, age)]
    try:
        law = fit_power_law(histories)
    except FitError as error:
        law = None
        warnings.append(f"No power law is fitted. {error}")
    if law:
        at = mission or age
        values |= {"fitted_failures": float(law.mean(at)), "shape": law.shape, "scale": law.scale}
        bounds |= {
            "fitted_failures": law.mean_bounds(at, confidence),
            "shape": law.shape_bounds(confidence),
            "scale": law.scale_bounds(confidence),
        }
        misfit = _misfit(histories, law, first)
        summary += "; their rate follows no simple trend" if misfit else _trend(bounds["shape"])
        warnings += misfit
    if not seen:
        warnings.append(
            f"No unit was watched beyond {first.age(oldest)}, so the mean at the mission time was not observed."
            + (
                " The power law's figure assumes that the trend goes on; its bounds do not allow for a change."
                if law
                else ""
            )
        )
        if law and mission:
            fitted = _per_unit(values["fitted_failures"], bounds["fitted_failures"], confidence)
            summary += f". By {first.age(mission)} the power law gives {fitted}"
    each = histories.by_history(np.ones(histories.age.size))
    return Result(
        summary=f"{summary}.",
        values={
            **values,
            "units": round(histories.size),
            "failures": round(histories.total),
            "failed_units": round(histories.units[each > 0].sum()),
            "repeating_units": round(histories.units[each > 1].sum()),
            "dead_on_arrival": records.dead_on_arrival,
        },
        bounds=bounds,
        charts=[_chart(histories, law, first, max(oldest, mission or 0), confidence)],
        warnings=warnings,
        labels={
            "mean_failures": Label(f"Failures per unit by {first.age(mission or age)}"),
            "fitted_failures": Label("The same by the power law"),
            "shape": Label("Shape of the power law"),
            "scale": Label("Scale (age at one failure per unit)", first.unit),
            "units": Label("Units"),
            "failures": Label("Failures"),
            "failed_units": Label("Units that failed"),
            "repeating_units": Label("Units that failed more than once"),
            "dead_on_arrival": Label("Dead on arrival"),
        },
    )


def _well_watched(histories: Histories) -> float:
    """The age that a quarter of the units with any running time have reached."""
    ran = histories.end > 0
    return float(np.quantile(histories.end[ran], 0.75, weights=histories.units[ran], method="inverted_cdf"))


def _per_unit(mean: float, bounds: tuple[float, float], confidence: float) -> str:
    size, units = (100, "100 units") if bounds[1] < 0.5 else (1, "unit")
    return f"{number(size * mean)} failures per {units} ({between((size * bounds[0], size * bounds[1]), confidence)})"


def _trend(shape_bounds: tuple[float, float]) -> str:
    if shape_bounds[0] > 1:
        return "; they come faster with age, so repairs do not keep up with wear"
    if shape_bounds[1] < 1:
        return "; they come more slowly with age, which points to early faults"
    return "; the data do not show them coming clearly faster or more slowly with age"


def _thin_evidence(histories: Histories, first: Sample, age: float) -> list[str]:
    warnings = cautions.few_failures(histories.total, shape_known=True) if histories.total else []
    if (watched := histories.watched(np.array([age]))[0]) < MANY_UNITS:
        warnings.append(
            f"Only {counted(watched, 'unit was', 'units were')} watched at {first.age(age)}. So few cannot show how "
            "much units differ, and the bounds may not hold for others."
        )
    starts = np.unique(histories.start[histories.start < age])
    unwatched = starts[(starts > 0) & (histories.watched(starts) == 0)]
    if unwatched.size or not starts.size:
        warnings.append(
            f"No unit was watched just before {first.age(unwatched[0] if starts.size else age)}, so the observed mean "
            "lacks the failures of those ages. Only the power law allows for them."
        )
    return warnings


def _misfit(histories: Histories, law: PowerLaw, first: Sample) -> list[str]:
    if histories.total < 2 * cautions.FEW_FAILURES:
        return []
    shares = [0.15, 0.3, 0.5, 0.7, 0.9, 1]
    ages = np.unique(np.quantile(histories.age, shares, weights=histories.failures, method="inverted_cdf"))
    mean, low, high = mean_cumulative(histories, ages, MISFIT_CONFIDENCE)
    fitted = law.mean(ages) - law.mean(histories.start.min())
    off = np.where((fitted < low) | (fitted > high), np.abs(np.log(fitted / mean)), 0)
    if off[worst := off.argmax()] < math.log(MISFIT_FACTOR):
        return []
    return [
        f"The power law does not fit these data: by {first.age(ages[worst])} it gives {number(fitted[worst])} failures "
        f"per unit, against {number(mean[worst])} observed. Rely on the observed mean, not on the shape and scale."
    ]


def _chart(histories: Histories, law: PowerLaw | None, first: Sample, end: float, confidence: float) -> Chart:
    steps = np.unique(histories.age)
    if steps.size > MOST_STEPS:
        picks = np.searchsorted(steps, np.linspace(0, steps[-1], MOST_STEPS))
        steps = steps[np.unique(picks)]
    ages = np.union1d(steps, histories.end.max())
    mean, low, high = mean_cumulative(histories, ages, confidence)
    # The last few units give bounds that would flatten all else.
    high = np.minimum(high, 2.5 * mean[-1] or np.inf)
    corners = np.repeat(ages, 2)[1:] if steps.size else np.array([0, ages[-1]])
    low, high = (np.repeat(side, 2)[: corners.size] for side in (low, high))
    series = [
        Series("band", f"{percent(confidence)} bounds", corners, low=low, high=high),
        Series("steps", "Observed", np.append(0, ages), np.append(0, mean)),
    ]
    if law:
        time = np.linspace(0, end, CURVE_POINTS)
        series.append(Series("line", "Power law", time, law.mean(time), colour=1, dashed=True))
    return Chart(
        "mean-failures",
        "Failures per unit, by age",
        Axis(first.titled("Age")),
        Axis("Failures per unit so far"),
        series,
        "A straight line is a steady rate. A curve that bends up means wear; one that flattens means early faults.",
    )
