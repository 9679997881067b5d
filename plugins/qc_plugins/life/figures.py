"""The figures, the opening sentence and the warnings that every fitted life model reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import between
from qc_plugins.words import percent
from reliability_core import Curve, Limits


@dataclass(frozen=True)
class Figures:
    """`headline` has no full stop. Without `limits` there are no bounds."""

    values: Mapping[str, float]
    bounds: Mapping[str, tuple[float, float]]
    headline: str
    warnings: list[str]

    @classmethod
    def of(cls, sample: Sample, model: Curve, limits: Limits | None, confidence: float, mission: float | None) -> Self:
        # A distribution that reaches below age 0 has those units failing at once.
        lives = {"b10": 0.1, "median_life": 0.5}
        values = {**model.parameters, **{name: max(model.quantile(share), 0.0) for name, share in lives.items()}}
        values["mean_life"] = model.mean_life
        if mission is not None:
            values["reliability"] = model.reliability(mission)
        bounds = {}
        if limits:
            bounds = dict(limits.parameters)
            for name, share in lives.items():
                lower, upper = limits.quantile(share)
                bounds[name] = (max(lower, 0.0), max(upper, 0.0))
            bounds["mean_life"] = limits.mean_life
            if mission is not None:
                bounds["reliability"] = limits.reliability(mission)

        if mission is None and 0 < values["b10"] <= cautions.FAR * sample.data.oldest:
            headline = f"One unit in ten fails by {sample.age(values['b10'])}"
            spread = limits and between(bounds["b10"], confidence)
        else:
            age = mission or sample.data.oldest
            headline = f"About {percent(model.fraction_failed(age))} of units fail by {sample.age(age)}"
            spread = limits and between(limits.fraction_failed(age), confidence, percent)
        ages = {"the B10 life": "b10", "the median life": "median_life", "the mean life": "mean_life"}
        reached = {words: values[name] for words, name in ages.items() if values[name] < float("inf")}
        warnings = [
            *cautions.right_truncated(sample, bounds.get("median_life")),
            *cautions.no_survivors(sample),
            *cautions.extrapolation(sample, {"the mission time": mission, **reached}),
            *cautions.before_first_inspection(sample, "the B10 life", values["b10"]),
        ]
        return cls(values, bounds, f"{headline} ({spread})" if spread else headline, warnings)
