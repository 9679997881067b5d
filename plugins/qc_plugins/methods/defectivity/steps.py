"""The defective fraction at the working voltage, from breakdowns counted at higher ones."""

import math

import numpy as np

from qc_plugins import Axis, Chart, Problem, Refusal, Series, SettingsError, Table
from qc_plugins.insulation.specimens import Specimens
from qc_plugins.life.wording import between, chance
from qc_plugins.methods.defectivity.answer import Answer
from qc_plugins.methods.defectivity.settings import DefectivitySettings
from qc_plugins.words import counted, number, percent
from reliability_core import LifeData
from reliability_core.bounds.exact import share_bounds
from reliability_core.insulation.defects import RisingLine

USUAL_STEPS, MOST_OWN_STEPS, MOST_STEPS, FEW_BREAKDOWNS = 8, 25, 200, 30
SLACK, P_VALUE = 1e-7, 0.01


def from_steps(settings: DefectivitySettings, table: Table, working: float, answer: Answer) -> float:
    """Returns the relative variance of `defect_fraction`, or NaN where that is 0."""
    specimens, confidence = Specimens.unaged(table), settings.confidence
    data = specimens.data
    line = RisingLine.of(*_steps(settings, data, _top(settings, data, working)), data.count.sum())
    if working >= line.edges[-1]:
        raise SettingsError(
            [Problem(f"the last whole step ends at {line.edges[-1]:g} kV; this must be less", "working_kv")]
        )
    fraction, bounds = line.fraction(working), line.fraction_bounds(working, confidence)
    surely, possibly = data.count[data.upper <= working].sum(), data.count[data.lower < working].sum()
    seen = (
        share_bounds(surely, line.tested, confidence)[0],
        share_bounds(max(surely, possibly), line.tested, confidence)[1],
    )
    if not bounds[1] or bounds[1] < seen[0]:  # no line can rule out a few gross defects
        bounds = bounds[0], seen[1]
    answer.values |= {
        "defect_fraction": fraction,
        "onset_kv": line.onset,
        "max_kv": line.edges[-1],
        "breakdowns": round(line.counts.sum()),
        "specimens": specimens.size,
    }
    answer.bounds["defect_fraction"] = bounds
    answer.clauses.append(
        f"{percent(fraction)} of the specimens would break down below {number(working, 'kV')} "
        f"({between(bounds, confidence, percent)})"
    )
    answer.tables["steps"] = [
        {"from_kv": low, "to_kv": high, "breakdowns": round(count)}
        for low, high, count in zip(line.edges[:-1], line.edges[1:], line.counts, strict=True)
    ]
    answer.charts.append(_chart(line, working, confidence))
    doubts = {
        f"The line reaches zero at {number(line.onset, 'kV')}, above the working voltage. That does not show that no "
        "specimen is defective: rely on the upper bound.": not fraction,
        f"The line reaches zero only at {number(line.onset, 'kV')}, so the formula counts breakdowns below 0 kV and "
        "is too high.": -line.onset > 0.5 * working,
        f"The breakdowns per step do not follow a straight line ({chance(line.p_value)}), so the fraction may be far "
        "off. Lower max_kv, or use breakdown-voltage.": line.p_value < P_VALUE,
        f"{counted(surely, 'specimen')} did break down at or below the working voltage, {percent(surely / line.tested)}"
        ", which is clearly more than the line gives. Rely on the count.": fraction < seen[0],
        f"The line rests on only {counted(line.counts.sum(), 'breakdown')}.": line.counts.sum() < FEW_BREAKDOWNS,
    }
    answer.warnings += specimens.warnings + [doubt for doubt, applies in doubts.items() if applies]
    return line.relative_variance(working) if fraction else math.nan


def _top(settings: DefectivitySettings, data: LifeData, working: float) -> float:
    """The end of the line. Every specimen must have been tested that far."""
    withstood = data.lower[~data.failed].min(initial=math.inf)
    top = settings.max_kv or withstood
    if math.isinf(top):
        cause = "give the voltage up to which the breakdowns per step rise in a straight line; see breakdown-voltage"
        raise SettingsError([Problem(cause, "max_kv")])
    if top > withstood:
        raise SettingsError([Problem(f"some specimens were tested to {withstood:g} kV only; go no higher", "max_kv")])
    if working >= top:
        cause = f"this must be below the top of the line, {top:g} kV; if these are volts, write {working / 1000:g}"
        raise SettingsError([Problem(cause, "working_kv")])
    return float(top)


def _steps(settings: DefectivitySettings, data: LifeData, top: float) -> tuple[np.ndarray, np.ndarray]:
    """Edges and counts, from the first step with a breakdown. A reading belongs to the step that ends at it."""
    within = data.upper <= top * (1 + SLACK)
    if not within.any():
        raise Refusal(f"No specimen broke down up to {top:g} kV, so there is no line to fit. Test to a higher voltage.")
    lower, upper = data.lower[within], data.upper[within]
    across = data.failed & ~within & (data.lower < top * (1 - SLACK))
    if across.any():
        cause = f"this cuts the range {data.lower[across][0]:g} to {data.upper[across][0]:g} kV; give one of its ends"
        raise SettingsError([Problem(cause, "max_kv")])
    ranged = lower < upper
    if settings.step_kv or not (ranged & (lower > 0)).any():
        step, top = (settings.step_kv, top) if settings.step_kv else _own_steps(upper, top)
        steps = math.floor((top - upper.min()) / step + 1e-6) + 1
        if steps > MOST_STEPS:
            raise SettingsError([Problem(f"this makes {steps:,} steps; {MOST_STEPS} is the most", "step_kv")])
        edges = np.maximum(top - step * np.arange(steps, -1, -1), 0)
    else:
        edges = np.unique(
            np.concatenate((lower[ranged], upper[ranged], [top], [0] if upper.min() <= lower[ranged].min() else []))
        )
    place = np.searchsorted(edges * (1 + SLACK), upper).clip(1, edges.size - 1) - 1
    if (ranged & (lower < edges[place] * (1 - SLACK)) & (lower > 0)).any() or edges.size > MOST_STEPS + 1:
        raise Refusal(
            "The ranges of voltage overlap, or do not fit within the steps. Give a step_kv that holds each of them, "
            "or use breakdown-voltage."
        )
    return edges, np.bincount(place, data.count[within], edges.size - 1)


def _own_steps(readings: np.ndarray, top: float) -> tuple[float, float]:
    """A step and the end of the last: the tester's own, or several if they are fine; else a share of the range."""
    below = np.unique(np.round(readings.max() - readings, 9))
    if below.size < 2:
        return top, top
    step = np.diff(below).min()
    if not np.allclose(below / step, np.round(below / step), rtol=0, atol=1e-3):
        return min((top - readings.min()) * (1 + 1 / readings.size), top) / USUAL_STEPS, top
    top = round(readings.max() + step * math.floor((top - readings.max()) / step + 1e-3), 9)
    count = round((top - readings.min()) / step) + 1
    return step * (1 if count <= MOST_OWN_STEPS else math.ceil(count / USUAL_STEPS)), top


def _chart(line: RisingLine, working: float, confidence: float) -> Chart:
    widths = np.diff(line.edges)
    usual = np.median(widths)
    voltage = np.linspace(max(min(line.onset, working, line.edges[0]) - usual, 0), line.edges[-1], 80)

    def drawn(level: float, slope: float) -> np.ndarray:
        return usual * np.maximum(level + slope * (voltage - line.centre), 0)

    heights, name = line.counts / widths * usual, f"{percent(confidence)} limit lines"
    return Chart(
        "steps",
        "Breakdowns per voltage step",
        Axis("Voltage (kV)"),
        Axis(f"Breakdowns per {usual:.3g} kV"),
        [
            Series("bars", "Broke down", line.edges[:-1] + widths / 2, heights, width=widths, colour="muted"),
            Series("line", "Fitted line", voltage, drawn(line.level, line.slope)),
            *(
                Series("line", name, voltage, drawn(*one), colour=1, dashed=True)
                for one in line.limit_lines(working, confidence)
            ),
            Series("line", "Working voltage", [working] * 2, [0, heights.max()], colour="bad"),
        ],
        "The defective specimens are the area under the line to the left of the working voltage.",
    )
