"""Where stress and strength overlap, and how the risk grows with the stress."""

import math

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.methods.stress_strength.settings import StressStrengthSettings
from qc_plugins.words import number
from reliability_core.insulation.interference import Interference, Load, RandomLoad
from reliability_core.insulation.strength import Strength
from reliability_core.insulation.surges import SurgeLoad

SHARES = np.linspace(0.005, 0.995, 60)


@np.errstate(all="ignore")
def overlap_chart(settings: StressStrengthSettings, load: Load, strength: Strength) -> Chart:
    stresses, log_weights = load.nodes(np.empty(0))
    usual = np.interp(SHARES, np.cumsum(np.exp(log_weights)), stresses)
    typical, weakest = (strength.quantile(-np.expm1(np.log1p(-SHARES) / n)) for n in (1, settings.elements))
    top = 1.1 * max(usual[-1], typical[-1])
    around = [np.linspace(1.5 * x[0] - x[-1] / 2, 1.5 * x[-1] - x[0] / 2, 80) for x in (usual, typical, weakest)]
    x = np.unique(np.concatenate([np.linspace(0, top, 120), *around]))
    x = x[(x > min(top / 1000, max(min(weakest[0], usual[0]), top / 1e6))) & (x <= top)]

    def scaled(density: np.ndarray) -> np.ndarray:
        density = np.nan_to_num(density, posinf=0)
        return density / (density.max() or 1)

    one = np.sum([population.weight * population.density(x) for population in strength.populations], axis=0)
    if isinstance(load, RandomLoad | SurgeLoad):
        series = [Series("line", "Stress", x, scaled(load.density(x)), colour="bad")]
    else:
        series = [Series("line", "Stress", [load.mean] * 2, [0, 1], colour="bad")]
    series.append(Series("line", "Strength of one element", x, scaled(one)))
    if settings.elements > 1:
        least = scaled(one * np.exp((settings.elements - 1) * strength.log_tails(x)[1]))
        series.append(Series("line", f"Weakest of {settings.elements:,.0f}", x, least, colour=1, dashed=True))
    return Chart(
        "interference",
        "Stress against strength",
        Axis(f"Stress or strength ({settings.unit})", limits=(0, float(top))),
        Axis("Density, relative to its peak"),
        series,
        "Failures come from the overlap of the stress with the weakest element, even where it is too thin to see.",
    )


def sensitivity_chart(settings: StressStrengthSettings, load: Load, strength: Strength) -> Chart:
    factors = 2 ** np.linspace(-1, 1, 17)
    found = [
        Interference.of(load, strength, settings.elements, shared=settings.shared_stress, times=f) for f in factors
    ]
    failure = np.array([one.failure for one in found])
    now = failure[factors.size // 2]
    shown = failure > max(1e-12 * now, 1e-300)
    series = [Series("line", "Chance of failure", load.mean * factors[shown], failure[shown])]
    if now > 1e-300 and math.isfinite(now):
        series.append(Series("points", "As given", [load.mean], [now], colour="bad", text=[number(now)]))
    return Chart(
        "sensitivity",
        "Risk against stress",
        Axis(f"Mean stress ({settings.unit})"),
        Axis("Chance of failure", "log" if shown.any() else "linear"),
        series,
        "What would happen if every stress were lower or higher in proportion, from half to double.",
    )
