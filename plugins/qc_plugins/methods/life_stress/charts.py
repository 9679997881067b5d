"""Life against each stress, and the probability plot with a line for each level."""

from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.insulation.arrhenius_axis import arrhenius_axis, arrhenius_x
from qc_plugins.life.charts import ObservedFractions, paper_ticks
from qc_plugins.methods.life_stress.study import LifeStressStudy, described
from qc_plugins.words import percent
from reliability_core.insulation.life_stress import Stress
from reliability_core.likelihood.per_row import middles

MOST_MARKERS, MOST_LEVELS, KNOTS = 400, 8, 13


def life_chart(study: LifeStressStudy, name: str, index: tuple[float, float] | None) -> Chart:
    """Against the stress `name`; units are carried to one value of the others. `index` is a temperature and life."""
    fit, confidence, thermal = study.fit, study.settings.confidence, name == "temperature_c"
    tested, reference = getattr(fit.stress, name), study.reference
    index = index if thermal else None
    ends = [tested.min(), tested.max(), getattr(reference, name), *(index or ())[:1]]
    low, high = min(ends), max(ends)
    if thermal:
        grid = np.linspace(low - (high - low) / 25, high + (high - low) / 25, KNOTS)
    else:
        grid = np.geomspace(low / (high / low) ** 0.04, high * (high / low) ** 0.04, KNOTS)
    straight = thermal and "activation_energy_ev" in fit.coefficients
    place = arrhenius_x if straight else np.asarray

    def at(value: float | np.ndarray) -> Stress:
        return reference._replace(**{name: value})

    def hover(values: np.ndarray, lives: np.ndarray) -> list[str]:
        return [f"{study.time(t)} at {described(study.law, at(v))}" for v, t in zip(values, lives, strict=True)]

    median, early = fit.at(at(grid)).quantile(0.5), fit.at(at(grid)).quantile(0.1)
    lower, upper = np.array([fit.life_bounds(at(value), 0.5, confidence) for value in grid]).T
    lower, upper = np.maximum(lower, median.min() / 1e3), np.minimum(upper, median.max() * 1e3)
    series = [
        Series("band", f"{percent(confidence)} bounds", place(grid), low=lower, high=upper),
        Series("line", "Median life", place(grid), median, text=hover(grid, median)),
        Series("line", "10% failed", place(grid), early, dashed=True, text=hover(grid, early)),
    ]
    data = fit.carried(at(tested))[0]
    for title, rows in (("Failed", data.failed), ("Still working", ~data.failed)):
        if rows.any():
            values, lives = _thinned(tested[rows], middles(data)[rows])
            text, failed = hover(values, lives), title == "Failed"
            series.append(Series("points", title, place(values), lives, colour=1 if failed else "muted", text=text))
    if study.use:
        value, life = np.array([[getattr(study.use, name)], [fit.at(study.use).quantile(0.5)]])
        series.append(Series("points", "In service", place(value), life, colour="good", text=hover(value, life)))
    if index:
        value, life = np.array(index)[:, None]
        series.append(Series("points", "Temperature index", place(value), life, colour="bad", text=hover(value, life)))
    note = "The law draws a straight line through the test's failures. Away from them it is an extrapolation."
    if len(study.law.terms) > 1:
        note += f" All times are carried by the law to {described(study.law, reference, besides=name)}."
    if straight:
        slug, title, axis = "arrhenius", "Arrhenius plot", arrhenius_axis(grid[0], grid[-1])
    elif thermal:
        slug, title, axis = "temperature", "Life against temperature", Axis("Temperature (°C)")
    else:
        slug, title, axis = (
            name,
            f"Life against {name}",
            Axis("Voltage" if name == "voltage" else "Humidity (%)", "log"),
        )
    return Chart(slug, title, axis, Axis(study.sample.titled("Life"), "log"), series, note)


def _thinned(values: np.ndarray, lives: np.ndarray) -> np.ndarray:
    """Distinct points; of many, an even choice in order of stress and life."""
    points = np.array([values, lives])[:, np.lexsort((lives, values))]
    points = points[:, np.append(True, np.diff(points).any(axis=0))]
    return points[:, np.unique(np.linspace(0, points.shape[1] - 1, MOST_MARKERS).round().astype(int))]


def probability_chart(study: LifeStressStudy) -> Chart:
    fit, levels, paper = study.fit, study.levels, study.fit.regression.distribution
    failing = np.count_nonzero(levels.failures)
    chosen = np.sort(np.argsort(-levels.failures, kind="stable")[: min(failing, MOST_LEVELS)]).tolist()
    points = []
    for colour, level in enumerate(chosen):
        at = levels.stress(level)
        observed = ObservedFractions.of(study.checks.data.select(levels.of_row == level), fit.at(at))
        shown = (observed.position > 0) & (observed.position < 1)
        ages, fractions = observed.time[shown], observed.position[shown]
        text = [percent(fraction) for fraction in fractions]
        points.append(
            Series("points", described(study.law, at), ages, paper.paper_y(fractions), colour=colour, text=text)
        )
    heights = np.concatenate([paper.paper_y([0.05, 0.7]), *(series.y for series in points)])
    limits = float(heights.min() - 0.4), float(heights.max() + 0.4)
    y = np.linspace(*limits, 9)
    fractions = -np.expm1(paper.log_reliability_at(y))

    def line(name: str, at: Stress, **style: Any) -> Series:
        model = fit.at(at)
        times = paper.time_at(model.location + model.sigma * y)
        return Series("line", name, times, y, text=[percent(fraction) for fraction in fractions], **style)

    lines = [line(s.name, levels.stress(level), colour=s.colour) for s, level in zip(points, chosen, strict=True)]
    if study.use:
        lines.append(line(f"In service, {described(study.law, study.use)}", study.use, colour="muted", dashed=True))
    note = "The model draws parallel lines. A level whose points have another slope may fail for another cause."
    return Chart(
        "probability",
        f"{paper.title[0].upper()}{paper.title[1:]} probability plot by level",
        Axis(study.sample.titled("Age"), "log"),
        Axis("Failed", ticks=paper_ticks(paper, limits), limits=limits),
        [*lines, *points],
        note + (f" Shown are the {MOST_LEVELS} levels with most failures." if failing > MOST_LEVELS else ""),
    )
