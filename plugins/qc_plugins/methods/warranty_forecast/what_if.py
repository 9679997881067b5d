"""The forecast again, with planned shipments or another warranty."""

from dataclasses import dataclass
from typing import Any, Self

from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast.outlook import Forecaster, Outlook
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted, number, percent


@dataclass(frozen=True)
class WhatIf:
    """`outlook` has every change asked for. `rows` add them one by one."""

    outlook: Outlook
    rows: list[dict[str, Any]]
    sentence: str
    warnings: list[str]

    @classmethod
    def of(cls, settings: ForecastSettings, sample: Sample, model: Forecaster, now: Outlook) -> Self | None:
        units, other, cost = settings.planned_units(), settings.what_if_warranty, model.cost
        steps: list[tuple[str, float | None]] = []
        if settings.planned_shipments is not None:
            steps.append((f"{counted(units.sum(), 'more unit')} shipped", None))
        if other is not None:
            steps.append((f"a warranty of {number(other, sample.unit)}", other))
        if not steps:
            return None

        def row(title: str, outlook: Outlook, warranty: float | None) -> dict[str, Any]:
            lower, upper = outlook.bounds["returns"]
            figures = {"scenario": title, "returns": outlook.values["returns"], "lower": lower, "upper": upper}
            figures |= {name: value for name, value in outlook.values.items() if name != "returns"}
            if warranty is not None:
                figures["share_returned"] = share = model.share_returned(warranty)
                figures |= {"cost_per_unit": share * cost.mean} if cost else {}
            return figures

        rows, outlook = [row("As things stand", now, settings.warranty)], now
        for done, (_, warranty) in enumerate(steps, 1):
            outlook = model.outlook(planned=units, warranty=warranty, continued=settings.continued)
            title = f"With {' and '.join(words for words, _ in steps[:done])}"
            rows.append(row(title, outlook, warranty or settings.warranty))
        last, (lower, upper) = rows[-1], outlook.bounds["returns"]
        sentence = f"{last['scenario']}, expect about {counted(last['returns'], 'return')} ({lower:,} to {upper:,})"
        if "reserve" in last:
            sentence += f" and set aside {number(last['reserve'])}"
        if other is not None and settings.warranty is not None:
            shares = (percent(one["share_returned"]) for one in (last, rows[0]))
            sentence += "; {} of new units would come back in place of {}".format(*shares)
        return cls(outlook, rows, f"{sentence}.", _beyond_the_data(sample, other))


def _beyond_the_data(sample: Sample, warranty: float | None) -> list[str]:
    if warranty is None or warranty <= sample.data.oldest:
        return []
    return [
        f"No unit has been followed beyond {sample.age(sample.data.oldest)}, so a warranty of "
        f"{number(warranty, sample.unit)} is an extrapolation. Wear that sets in later would bring more returns than "
        "the bounds allow for."
    ]
