"""The sample size, the coincidence of defects, run-in and pinholes. Each adds to the `Answer`."""

import math

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.life.wording import between
from qc_plugins.methods.defectivity.answer import Answer
from qc_plugins.methods.defectivity.settings import DefectivitySettings
from qc_plugins.words import counted, number, percent
from reliability_core import Refusal
from reliability_core.base.arrays import normal_score
from reliability_core.bounds.exact import share_bounds
from reliability_core.insulation.defects import pinhole_area, relative_variance, run_in_reliability, sample_size

FEW_DEFECTS = 10


def _curve(name: str, title: str, axes: tuple[Axis, Axis], x: np.ndarray, y: np.ndarray, marks: list[Series]) -> Chart:
    return Chart(name, title, *axes, [Series("line", axes[1].title, x, y), *marks])


def _mark(name: str, x: float, y: float, colour: int = 1) -> Series:
    return Series("points", name, [x], [y], colour=colour)


def plan(fraction: float, error: float, confidence: float, answer: Answer) -> None:
    size = int(sample_size(fraction, error, confidence))
    answer.values["sample_size"] = size
    answer.clauses.append(
        f"testing {counted(size, 'specimen')} tells a defective fraction near {percent(fraction)} to within "
        f"{percent(error)} of itself, with {percent(confidence)} confidence"
    )
    x = np.geomspace(fraction / 5, min(5 * fraction, (1 + fraction) / 2), 40)
    axes = Axis("Fraction defective", percent=True), Axis("Specimens", "log")
    marks = [_mark("As expected", fraction, size)]
    answer.charts.append(_curve("sample-size", "Specimens needed", axes, x, sample_size(x, error, confidence), marks))
    if size * min(fraction, 1 - fraction) < FEW_DEFECTS:
        answer.warnings.append("So few specimens would differ from the rest that this sample size is only rough.")


def counted_twists(settings: DefectivitySettings, answer: Answer) -> float:
    """The twisted pairs' fraction from the settings. Returns its relative variance, or NaN if that is unknown."""
    fraction, tested, confidence = settings.twist_fraction, settings.twist_tested, settings.confidence
    if fraction:
        answer.values["defect_fraction"] = fraction
        if tested:
            answer.bounds["defect_fraction"] = share_bounds(fraction * tested, tested, confidence)
        return relative_variance(fraction, tested) if tested else math.nan
    factor, wire, tested = settings.coincidence or 0, settings.wire_fraction or 0, settings.wire_tested
    if factor * wire**2 > 1:
        raise Refusal("coincidence × wire_fraction² is above 1, so that factor cannot hold for so poor a wire.")
    answer.values["defect_fraction"] = factor * wire**2
    answer.clauses.append(f"{percent(factor * wire**2)} of twisted pairs of this wire would break down")
    if tested:
        low, high = share_bounds(wire * tested, tested, confidence)
        answer.bounds["defect_fraction"] = factor * low**2, min(factor * high**2, 1)
        answer.warnings.append("The bounds take the coincidence factor as exact.")
    answer.charts.append(_coincidence_chart(factor, wire))
    return math.nan


def _coincidence_chart(factor: float, wire: float) -> Chart:
    x = np.linspace(0, min(2 * wire, 1), 40)
    axes = Axis("Defective wire", percent=True), Axis("Defective twisted pairs", percent=True)
    marks = [_mark("This wire", wire, factor * wire**2)]
    return _curve("coincidence", "Twisted pairs against wire", axes, x, np.minimum(factor * x**2, 1), marks)


def coincidence(settings: DefectivitySettings, wire: float, twist_variance: float, answer: Answer) -> None:
    factor, tested = answer.values["defect_fraction"] / wire**2, settings.wire_tested
    if not factor:
        answer.warnings.append("With no defective twisted pair there is no coincidence factor.")
        return
    answer.values["coincidence"], spread = factor, ""
    if tested and math.isfinite(twist_variance):
        variance = answer.values["coincidence_relative_variance"] = twist_variance + 4 * relative_variance(wire, tested)
        reach = math.exp(min(normal_score(settings.confidence) * math.sqrt(variance), 300))
        answer.bounds["coincidence"] = factor / reach, factor * reach
        spread = f" ({between(answer.bounds['coincidence'], settings.confidence)})"
        if variance > 0.5:
            answer.warnings.append("The coincidence factor rests on so few defects that even its bounds are rough.")
    else:
        answer.warnings.append(
            "For bounds on the coincidence factor, give how many wires and twisted pairs were tested."
        )
    answer.clauses.append(f"the coincidence factor of defects is {number(factor)}{spread}")
    answer.charts.append(_coincidence_chart(factor, wire))


def run_in(settings: DefectivitySettings, answer: Answer) -> None:
    pairs, exposure = float(settings.pair_counts().sum()), settings.exposure or 1.0
    fraction, bounds = answer.values["defect_fraction"], answer.bounds.get("defect_fraction")
    reliability, spread = float(run_in_reliability(fraction, exposure, pairs)), ""
    answer.values |= {"run_in_reliability": reliability, "pairs": pairs}
    if bounds:
        answer.bounds["run_in_reliability"] = tuple(run_in_reliability(bounds[::-1], exposure, pairs))
        spread = f" ({between(answer.bounds['run_in_reliability'], settings.confidence, percent)})"
    answer.clauses.append(f"{percent(reliability)} of windings survive run-in{spread}")
    if settings.exposure is None:
        answer.warnings.append("No exposure was given, so every weak spot is assumed to break down: the worst case.")
    x = np.linspace(0, min(2 * (fraction or (bounds or (0, 1))[1]), 1), 80)
    axes = Axis("Defective twisted pairs", percent=True), Axis("Windings that survive run-in", percent=True)
    marks = [_mark("This wire", fraction, reliability)]
    answer.charts.append(_curve("run-in", "Run-in", axes, x, run_in_reliability(x, exposure, pairs), marks))


def pinholes(settings: DefectivitySettings, answer: Answer) -> None:
    pairs, length = settings.pair_counts(), settings.turn_length_m or 0

    def along(values: list[float]) -> np.ndarray:
        return np.interp(np.linspace(0, 1, pairs.size), np.linspace(0, 1, len(values)), values)

    area = pinhole_area(length, pairs, along(settings.facing_breakdown), along(settings.safe_distance_mm) / 1000)
    if not area > 1e-100:
        raise Refusal("With these facing_breakdown and safe_distance_mm no pair of turns could ever break down.")
    answer.values["pairs"], marks = float(pairs.sum()), []
    if (density := settings.pinholes_per_m) is not None:
        failure = answer.values["pinhole_failure"] = -math.expm1(-area * density**2)
        answer.clauses.append(f"at {density:g} pinholes a metre, {percent(failure)} of new windings break down")
        marks.append(_mark("This wire", density, failure))
    if allowed := settings.allowed_failure:
        most = answer.values["admissible_pinholes_per_m"] = math.sqrt(-math.log1p(-allowed) / area)
        answer.clauses.append(f"up to {number(most)} pinholes a metre keep failures within {percent(allowed)}")
        marks.append(_mark("Admissible", most, allowed, 2))
    x = np.linspace(0, 1.5 * max(mark.x[0] for mark in marks) or 1, 80)
    axes = Axis("Pinholes per metre"), Axis("Windings that break down", percent=True)
    answer.charts.append(_curve("pinholes", "Failures against pinholes", axes, x, -np.expm1(-area * x**2), marks))
    if max(settings.safe_distance_mm) / 1000 * x[-1] / 1.5 > 0.1:
        answer.warnings.append(
            "Pinholes this dense often lie within the safe distance of several, so the risk errs high."
        )
