"""Warnings on a fitted life distribution. Each function returns a list, empty when there is nothing to say."""

import math
import re
from collections.abc import Iterable, Mapping

from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import chance
from qc_plugins.words import counted, number, percent
from reliability_core import Curve, Fit
from reliability_core.distributions.three_parameter import DefectiveWeibull
from reliability_core.hypothesis.misfit import departure

FEW_FAILURES = 10
FAR = 2.0
# Gaps in AICc: within the first a model is as good as the best, beyond the second it has little support
# (Burnham and Anderson's rule).
CLOSE_AICC_GAP, CLEAR_AICC_GAP = 2.0, 4.0
# A misfit must be both beyond chance and large enough to matter. No statistic under 6.63 has p < 0.01.
MISFIT_P_VALUE, MISFIT_STATISTIC, MISFIT_FACTOR = 0.01, 6.63, 1.2
# The failures below which simulated 90% bounds held less than 87% or more than 93% of the time: docs/validation.md.
ROUGH_BELOW = {
    "fisher": (20, "Fisher bounds", "Likelihood-ratio bounds hold better."),
    "rank-regression": (20, "the bounds of rank regression", "Those of estimator=mle hold better."),
}


def few_failures(failures: float, *, shape_known: bool = False) -> list[str]:
    if failures >= FEW_FAILURES:
        return []
    advice = "" if shape_known else " A shape known from similar units would steady it."
    return [
        f"The fit rests on only {counted(failures, 'failure')}: rely on the bounds rather than the estimate, "
        f"and know that even they can be somewhat too narrow.{advice}"
    ]


def rough_bounds(kind: str, failures: float) -> list[str]:
    """`kind` is a key of `ROUGH_BELOW`, or any other name for bounds that hold as they claim."""
    least, name, advice = ROUGH_BELOW.get(kind, (0, "", ""))
    if failures >= least:
        return []
    return [f"With fewer than {least} failures, {name} can miss more or less often than they claim. {advice}"]


def assumed_shape(shape: float | None) -> list[str]:
    if shape is None:
        return []
    return [f"The shape {shape:g} is assumed, not estimated. The bounds do not allow for its being wrong."]


def extrapolation(sample: Sample, ages: Mapping[str, float | None]) -> list[str]:
    """`ages` maps what is reported, such as "the B10 life", to the age it concerns."""
    far = [name for name, age in ages.items() if age is not None and age > FAR * sample.data.oldest]
    if not far:
        return []
    names = " and ".join([", ".join(far[:-1]), far[-1]] if len(far) > 1 else far)
    return [
        f"The data end at {sample.age(sample.data.oldest)}, and {names} {'lie' if len(far) > 1 else 'lies'} more "
        "than twice as far out. That assumes no new cause of failure sets in, which the bounds do not allow for."
    ]


def before_first_inspection(sample: Sample, name: str, age: float) -> list[str]:
    data = sample.data
    first = data.upper[data.informative].min()
    if FAR * age >= first or not (data.failed & (data.lower == 0) & (data.count > 0)).any():
        return []
    return [
        f"The data do not say when the failures before {sample.age(first)} happened, so {name} comes from "
        "extending the fitted line backwards."
    ]


def no_survivors(sample: Sample) -> list[str]:
    if sample.data.suspensions or sample.data.right_truncation is not None:
        return []
    return [
        "Every unit in the data failed. If others are still running, add them as suspensions: "
        "without them life comes out far too short."
    ]


def right_truncated(sample: Sample, life_bounds: tuple[float, float] | None) -> list[str]:
    """`life_bounds` are likelihood-ratio bounds on any life, which Fisher's would close without reason."""
    if sample.data.right_truncation is None:
        return []
    said = (
        "The data hold only units that failed by their right_truncation. How many others there are follows from the "
        "assumed distribution alone, which is not tested, and the figures hold only for units that can fail this way. "
        "With few failures, or with a small share of all units failed, the bounds can be too narrow."
    )
    if life_bounds and math.isinf(life_bounds[1]):
        return [
            "Failures hardly thin out before the right_truncation, so life may be far longer than estimated: rely "
            "only on the lower bounds. If you know how many units are running, give them as suspensions in its place.",
            said,
        ]
    return [said]


def failing_before_birth(sample: Sample, model: Curve) -> list[str]:
    """For the distributions that reach below age 0, once that is a twentieth of all they expect within the data."""
    share = model.fraction_failed(0.0)
    if share <= 0.05 * model.fraction_failed(sample.data.oldest):
        return []
    return [
        f"The {model.title} distribution has {percent(share)} of the units failing before age 0. Read "
        "that as failing at once; for early life, prefer the Weibull or the lognormal."
    ]


def poor_fit(sample: Sample, fit: Curve) -> list[str]:
    if sample.data.right_truncation is not None:
        return []
    found = departure(fit, fit.data if isinstance(fit, Fit) else sample.data)
    if found.statistic < MISFIT_STATISTIC or found.p_value >= MISFIT_P_VALUE:
        return []
    worst = max(range(found.pieces), key=lambda piece: abs(found.factors[piece] - 1))
    factor = found.factors[worst]
    if 1 / MISFIT_FACTOR < factor < MISFIT_FACTOR:
        return []
    if worst == 0:
        where = f"up to {sample.age(found.edges[0])}"
    elif worst == len(found.edges):
        where = f"after {sample.age(found.edges[-1])}"
    else:
        where = f"from {sample.age(found.edges[worst - 1])} to {number(found.edges[worst], sample.unit)}"
    remedy = "try one lot or mode at a time"
    if sample.data.suspensions and found.factors[-1] < 1 / MISFIT_FACTOR and not isinstance(fit, DefectiveWeibull):
        remedy += ", or weibull with subpopulation=true"
    elif isinstance(fit, Fit):
        remedy += ", or weibull with mixture=true"
    return [
        f"The {fit.title} distribution does not fit these data ({chance(found.p_value)}): {where} there "
        f"are clearly {'more' if factor > 1 else 'fewer'} failures than it expects, so its figures may mislead. "
        f"Mixed failure modes, a faulty share of the units or missing reports can cause this; {remedy}."
    ]


def without_far_lives(warnings: Iterable[str]) -> list[str]:
    """For a page that shows no B10, median or mean life: a warning about those alone has no place there."""
    return [text for text in warnings if not re.match(r"The data end at [^,]*, and the (B10|median|mean) life", text)]
