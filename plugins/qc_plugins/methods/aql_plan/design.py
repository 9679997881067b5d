"""The plan for one lot, class by class, with its exact risks and outgoing quality."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from qc_plugins.acceptance.fixed import curve_rates
from qc_plugins.acceptance.progress import AmountTested
from qc_plugins.methods.aql_plan.settings import AqlSettings, DefectClass
from reliability_core.acceptance import aql
from reliability_core.acceptance.finite_lot import outgoing_limit, outgoing_quality
from reliability_core.acceptance.fixed import FixedPlan

LABELS = AmountTested().labels() | {
    "code_letter": Label("Code letter"),
    "sample_size": Label("Sample size"),
    "reject_at": Label("Failures that reject"),
    "critical_failures": Label("Critical failures"),
    "minor_failures": Label("Minor failures"),
    "marginal": Label("Accepted above the number allowed"),
    "aql": Label("AQL", "%"),
    "true_alpha": Label("Exact producer's risk, at the AQL", percent=True),
    "limiting_quality": Label("Limiting quality", percent=True),
    "true_beta": Label("Exact consumer's risk, at that quality", percent=True),
    "outgoing_quality": Label("Average outgoing quality at the AQL", percent=True),
    "classes": Label("By class of defect"),
    "severities": Label("Under each severity"),
    "lot_sizes": Label("By lot size, with the risks of the largest lot in each range"),
    "lots": Label("Lot size"),
    "lot_sizes.code_letter": Label("Letter"),
}
# Short headings, so that a table fits a page.
_COLUMNS = {
    "sample_size": Label("Sample"),
    "allowed_failures": Label("Allowed"),
    "reject_at": Label("Reject at"),
    "true_alpha": Label("Rejected at AQL", percent=True),
    "limiting_quality": Label("Passes 1 in 10", percent=True),
    "outgoing_limit": Label("AOQL", percent=True),
}
LABELS |= {f"{t}.{name}": label for t in ("classes", "severities", "lot_sizes") for name, label in _COLUMNS.items()}


@dataclass(frozen=True)
class ClassPlan:
    kind: DefectClass
    numbers: aql.TablePlan
    sampling: FixedPlan

    def figures(self) -> dict[str, Any]:
        """The limiting quality is the best that passes at most one time in ten."""
        plan, good = self.sampling, self.kind.aql / 100
        limiting = plan.rate_at(0.1)
        return {
            "sample_size": self.numbers.size,
            "allowed_failures": self.numbers.allowed,
            "reject_at": self.numbers.reject_at,
            "true_alpha": 1 - float(plan.acceptance(good)),
            "limiting_quality": limiting,
            "true_beta": float(plan.acceptance(limiting)),
            "outgoing_quality": float(outgoing_quality(plan, good)),
            "outgoing_limit": outgoing_limit(plan),
        }

    def row(self, *, named: bool) -> dict[str, Any]:
        figures = self.figures()
        which = {"defects": self.kind.name, "aql": self.kind.aql} if named else {}
        return which | {name: figures[name] for name in _COLUMNS}


def plans_for(settings: AqlSettings, lot_size: int, severity: aql.Severity, at_least: int = 0) -> list[ClassPlan]:
    """All classes share one sample, the largest that any of them needs."""
    letter, plans = aql.code_letter(lot_size, settings.level), []
    needed = max(aql.table_plan(letter, kind.aql, severity).size for kind in settings.classes if kind.aql)
    for kind in settings.classes:
        numbers = aql.for_sample(min(max(needed, at_least), lot_size), letter, kind.aql, severity, lot_size)
        plans.append(ClassPlan(kind, numbers, aql.sampling(numbers, kind.aql, lot_size)))
    return plans


def charts(plans: dict[str, FixedPlan], good: float) -> list[Chart]:
    """The chance of acceptance and the outgoing quality of some plans, by name."""
    x = Axis(
        "True defects per unit" if any(p.continuous for p in plans.values()) else "True fraction defective",
        percent=True,
    )
    passing, outgoing = [], []
    for colour, (name, plan) in enumerate(plans.items()):
        rates = curve_rates(plan, AmountTested(), [good])
        passing.append(Series("line", name, rates, plan.acceptance(rates), colour=colour))
        smooth = np.linspace(0, rates[-1], 80)
        outgoing.append(Series("line", name, smooth, outgoing_quality(plan, smooth), colour=colour))
    return [
        Chart(
            "operating-characteristic",
            "Operating characteristic",
            x,
            Axis("Chance of acceptance", percent=True, limits=(0, 1.02)),
            passing,
            "How often the plan accepts a lot, against its true quality.",
        ),
        Chart(
            "outgoing-quality",
            "Average outgoing quality",
            x,
            Axis("Defective among those shipped", percent=True),
            outgoing,
            "What customers get in the long run, if every rejected lot is tested whole and its defective units are "
            "replaced. The top of a curve is its AOQL.",
        ),
    ]
