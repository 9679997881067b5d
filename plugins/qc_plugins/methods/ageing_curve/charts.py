"""The ageing curve with its band, the residuals, and the Arrhenius plot of the rate."""

from contextlib import suppress

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.insulation.arrhenius_axis import arrhenius_axis, arrhenius_x
from qc_plugins.insulation.ovens import AgeingStudy, degrees
from qc_plugins.words import percent
from reliability_core import FitError
from reliability_core.base.arrays import normal_score
from reliability_core.insulation.ageing import central, fit_ageing
from reliability_core.insulation.thermal import arrhenius

MOST_GROUPS, MOST_OVENS = 200, 6
HOURS = "Time in the oven (hours)"


def ageing_charts(study: AgeingStudy, confidence: float, use_c: float | None) -> list[Chart]:
    groups, ovens, levels = study.groups, study.ovens, study.ovens.levels
    hours, score = ovens.hours[groups.row], normal_score(confidence)
    curves, residuals = [], []
    for colour, level in enumerate([*_shown(levels)] or [None]):
        own = np.flatnonzero(hours > 0 if level is None else ovens.temperature_c[groups.row] == level)[:MOST_GROUPS]
        shown = np.union1d(own, np.flatnonzero(hours == 0)) if colour == 0 else own
        name, time = "Oven" if level is None else degrees(level), np.linspace(0, 1.1 * hours[own].max(), 41)
        curve, draws = (study.fit.curve, study.draws) if level is None else study.at(level)[:2]
        low, high = central(draws.mean(time[:, None]), confidence)
        mean, reach = groups.mean[shown], score * groups.sd[shown] / np.sqrt(groups.count[shown])
        curves += [
            Series("band", f"{name}, {percent(confidence)} bounds", time, low=low, high=high, colour=colour),
            Series("line", f"{name}, fitted mean", time, curve.mean(time), colour=colour),
            Series("points", f"{name}, measured", hours[shown], mean, mean - reach, mean + reach, colour=colour),
        ]
        if len(levels) < 2:
            weakest = np.maximum(curve.mean(time) - normal_score(0.9) * curve.sd(time), 0)
            curves.append(Series("line", "Weakest 5% of specimens", time, weakest, colour="bad", dashed=True))
        residuals.append(Series("points", name, hours[shown], study.residuals[shown], colour=colour))
    chance = Series("band", "Within chance", [0, 1.1 * hours.max()], low=[-2, -2], high=[2, 2], colour="muted")
    charts = [
        Chart(
            "ageing",
            "Ageing curve",
            Axis(HOURS),
            Axis("Breakdown voltage (kV)"),
            curves,
            "Points are the means of the groups of specimens. The band shows how well the mean is known.",
        ),
        Chart(
            "residuals",
            "Groups against the curve",
            Axis(HOURS),
            Axis("Standard errors above the curve"),
            [chance, *residuals],
            "If the curve is right, nearly all points lie between −2 and 2, with no pattern.",
        ),
    ]
    return [*charts, _arrhenius(study, confidence, use_c)] if study.energy_fitted else charts


def _arrhenius(study: AgeingStudy, confidence: float, use_c: float | None) -> Chart:
    levels, curve, draws = study.ovens.levels, study.fit.curve, study.draws
    marked = np.array([*levels[:MOST_GROUPS], *([] if use_c is None else [use_c])])
    span = np.linspace(marked.min() - 5, marked.max() + 5, 30)

    def rate(temperature: np.ndarray) -> np.ndarray:
        return curve.ageing_rate * arrhenius(curve.activation_energy_ev, levels[-1], temperature)

    drawn = draws.ageing_rate * arrhenius(draws.activation_energy_ev, levels[-1], span[:, None])
    low, high = np.clip(central(drawn, confidence), rate(span) / 100, rate(span) * 100)
    series = [
        Series("band", f"{percent(confidence)} bounds", arrhenius_x(span), low=low, high=high),
        Series("line", "Fitted law", arrhenius_x(span), rate(span), text=[degrees(t) for t in span]),
    ]
    if own := _own_rates(study, confidence):
        rates, least, most = np.array(list(own.values())).T
        at, floor = arrhenius_x(list(own)), rates / 10
        series.append(Series("points", "Each oven alone", at, rates, np.maximum(least, floor), most, colour=1))
    if use_c is not None:
        series.append(Series("points", "In use", arrhenius_x(marked[-1:]), rate(marked[-1:]), colour="good"))
    return Chart(
        "arrhenius",
        "Arrhenius plot",
        arrhenius_axis(span.min(), span.max()),
        Axis("Ageing rate (per hour)", "log"),
        series,
        "If the law holds, the ovens' own rates lie along the line. The band widens with the distance from them.",
    )


def _own_rates(study: AgeingStudy, confidence: float) -> dict[float, tuple[float, float, float]]:
    """Each oven's rate with its bounds, from its own and the unaged specimens; none for an oven that shows no fall."""
    ovens, rates = study.ovens, {}
    for level in _shown(ovens.levels):
        rows = (ovens.hours == 0) | (ovens.temperature_c == level)
        with suppress(FitError):
            fit = fit_ageing(study.specimens.data.select(rows), ovens.hours[rows])
            if fit.curve.ageing_rate > 0:
                rates[level] = (fit.curve.ageing_rate, *central(fit.draws().ageing_rate, confidence))
    return rates


def _shown(levels: tuple[float, ...]) -> list[float]:
    picks = np.unique(np.linspace(0, len(levels) - 1, MOST_OVENS).round().astype(int))
    return [levels[i] for i in picks] if levels else []
