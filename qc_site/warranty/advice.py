"""What a motor type's fit says of its failure rate, in words for someone who has to act on it."""

import math
from dataclasses import dataclass

from qc_plugins.life.cautions import CLEAR_AICC_GAP, FEW_FAILURES
from qc_plugins.life.trend import Trend, trend
from qc_plugins.life.warranty import ESTIMATED_AGES
from qc_plugins.life.wording import POOR_FIT, between
from qc_plugins.words import counted, number, percent
from qc_site.render.view import Document
from reliability_core import DISTRIBUTIONS

# Below this shape the rate grows by less than half each time the age doubles, and replacing early seldom pays.
_MARKED_WEAR = 1.5
_WORDS: dict[Trend, tuple[str, str]] = {
    "falls": (
        "The failure rate falls with age: these are early faults.",
        "Look for the cause in materials and production, and consider screening or a run-in before shipment. "
        "Replacing motors on a schedule would make things worse.",
    ),
    "holds": (
        "The failure rate holds steady with age: failures come at random.",
        "Neither screening nor planned replacement would help. Gains have to come from the design or the conditions "
        "of use.",
    ),
    "rises": (
        "The failure rate rises with age: the motors are wearing out.",
        "Consider planned replacement or overhaul, and find the mode that wears. Screening would not help.",
    ),
    "unclear": (
        "The data do not show whether the failure rate falls, holds or rises.",
        "So far they justify neither screening nor planned replacement.",
    ),
}
_SLOW_RISE = (
    "The failure rate rises with age, but perhaps only slowly.",
    "That suggests some wear: find the mode behind it. Planned replacement would pay only where a failure costs far "
    "more than a motor, and screening would not help.",
)


def has_estimated_ages(result: Document) -> bool:
    return any(warning.startswith(ESTIMATED_AGES) for warning in result["warnings"])


@dataclass(frozen=True)
class Advice:
    trend: Trend
    finding: str
    suggestion: str
    evidence: str
    doubt: str

    @classmethod
    def of(cls, fit: Document) -> "Advice":
        """From a result of `weibull`. The bounds on the shape decide, never its estimate."""
        low, high = fit["bounds"]["shape"]
        limits = (low or 0.0, math.inf if high is None else high)
        course, failures = trend(*limits), fit["values"]["failures"]
        estimated = has_estimated_ages(fit)
        if estimated and not fit["settings"].get("shape_uncertainty"):  # these bounds take the estimates for facts
            course = "unclear"
        finding, suggestion = _SLOW_RISE if course == "rises" and limits[0] < _MARKED_WEAR else _WORDS[course]
        doubt = ""
        if estimated:
            doubt = "Many ages at failure are estimates. Serials or days of shipment on the claims would tell more."
        elif POOR_FIT in fit["summary"]:
            doubt = (
                "One Weibull fits these data poorly, so this is only the overall drift: the rate may fall at some ages "
                "and rise at others. See it by age and by mode before acting."
            )
        elif failures < FEW_FAILURES and course != "unclear":
            doubt = "With so few failures, take this as a first sign."
        evidence = (
            f"Weibull shape {number(fit['values']['shape'])} ({between(limits, fit['settings']['confidence'])}) from "
            f"{counted(failures, 'failure')} of all modes together; at 1 the rate is constant."
        )
        return cls(course, finding, suggestion, evidence, doubt)


def better_model(ranking: Document) -> str:
    """From a result of `best-fit`: a sentence if the Weibull is clearly beaten, else nothing.

    Estimated ages follow the curve that placed them, so they cannot tell one distribution from another.
    """
    if has_estimated_ages(ranking):
        return ""
    values = ranking["values"]
    if share := values.get("defective_fraction"):
        return (
            f"Failures level off: a model in which only {percent(share)} of the motors can fail fits clearly better "
            "than the Weibull. Look for a fault that affects part of the production."
        )
    if (values["aicc_gap"] or 0) <= CLEAR_AICC_GAP:
        return ""
    return (
        f"The {DISTRIBUTIONS[values['best']].title} distribution fits clearly better than the Weibull (its AICc is "
        f"lower by {number(values['aicc_gap'])}), so Weibull figures may mislead, above all beyond the oldest motors."
    )
