"""Returns ranked by failure mode, by cause and by cost, and by customer or a kept column."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from django.db.models import F, Q, QuerySet, Sum
from django.utils.text import Truncator, capfirst

from qc_plugins.charts import Axis, Chart, Series
from qc_plugins.plain import plain
from qc_plugins.words import counted, fixed, percent
from qc_site.core.kept import kept_value
from qc_site.core.models import key_of
from qc_site.field.customers import customer_names
from qc_site.field.models import REJECTED, Return

NO_FAULT, NOT_RECORDED = "(no fault found)", "(not recorded)"
CUSTOMER = "customer"
_BARS = 12


@dataclass(frozen=True)
class Bar:
    name: str
    amount: float
    share: float
    cumulative: float


@dataclass(frozen=True)
class Ranking:
    """Largest first; what names no mode or cause comes last."""

    name: str
    title: str
    subject: str
    measure: str
    bars: list[Bar]

    @property
    def leader(self) -> Bar | None:
        return next((bar for bar in self.bars if bar.name not in (NO_FAULT, NOT_RECORDED)), None)

    def top(self) -> list[Bar]:
        """At most `_BARS`, the last of which then holds the rest."""
        if len(self.bars) <= _BARS:
            return self.bars
        rest = self.bars[_BARS - 1 :]
        others = Bar(f"({len(rest)} more)", sum(bar.amount for bar in rest), sum(bar.share for bar in rest), 1.0)
        return [*self.bars[: _BARS - 1], others]

    def chart(self) -> dict[str, Any]:
        bars = self.top()
        names = [f"{rank}. {Truncator(bar.name).chars(24)}" for rank, bar in enumerate(bars, 1)]
        hover = [f"{bar.name}: {fixed(bar.amount)}, {percent(bar.share)}" for bar in bars]
        series = Series("bars", self.measure, [bar.amount for bar in bars], names, text=hover)
        return plain(Chart(self.name, self.title, Axis(self.measure), Axis("", "category"), [series]))


@dataclass(frozen=True)
class Pareto:
    returns: int
    without_cost: int
    modes: Ranking
    causes: Ranking
    costs: Ranking
    chosen: Ranking | None = None
    rejected: Ranking | None = None
    rejected_cost: float = 0.0

    @property
    def rankings(self) -> list[Ranking]:
        ours = [ranking for ranking in (self.chosen, self.modes, self.causes, self.costs) if ranking and ranking.leader]
        return [*ours, self.rejected] if self.rejected else ours

    @property
    def summary(self) -> str:
        if not self.rejected:
            return self._of_ours()
        claims = counted(int(sum(bar.amount for bar in self.rejected.bars)), "rejected claim is", "rejected claims are")
        return f"{self._of_ours() if self.returns else ''} {claims} shown apart.".strip()

    def _of_ours(self) -> str:
        if self.chosen and (first := self.chosen.leader):
            return (
                f"{first.name} has the most: {fixed(first.amount)} of "
                f"{counted(self.returns, 'return')}. That may only be because it has the most motors."
            )
        if self.chosen:
            return f"{counted(self.returns, 'return')}, and none has a value for {self.chosen.subject}."
        if (mode := self.modes.leader) is None:
            return f"{counted(self.returns, 'return')}, and none has a failure mode yet."
        said = f"The commonest mode is {mode.name}: {fixed(mode.amount)} of {counted(self.returns, 'return')}."
        if costly := self.costs.leader:
            named = "It is also the costliest" if costly.name == mode.name else f"The costliest is {costly.name}"
            said += f" {named}, with {percent(costly.share)} of the recorded cost."
        if (unknown := sum(bar.amount for bar in self.modes.bars if bar.name == NOT_RECORDED)) >= mode.amount:
            said += f" But the mode of {counted(int(unknown), 'return')} is not recorded."
        return said


def pareto(returns: QuerySet[Return], by: str = "") -> Pareto:
    """Every return counts here, repeats and those past warranty too: each took work and money.

    Rejected claims have a ranking of their own, and are in no other.

    `by` is `CUSTOMER` or a kept column of the returns, for one more ranking.
    """
    reasons, rejected_cost = _rejected(returns.filter(REJECTED))
    returns = returns.exclude(REJECTED)
    modes: Counter[str] = Counter()
    causes: Counter[str] = Counter()
    costs: Any = Counter()
    spelling: dict[str, str] = {}
    without_cost = 0
    groups = returns.annotate(sound=Q(state=Return.State.NO_FAULT_FOUND)).values_list("sound", "mode", "cause")
    with_cost = Sum("quantity", filter=Q(cost__isnull=False), default=0)
    counts = groups.annotate(n=Sum("quantity"), costed=with_cost, total=Sum("cost", default=0))
    for sound, mode, cause, count, costed, cost in counts.order_by("-n", "mode", "cause"):
        mode = NO_FAULT if sound else mode or NOT_RECORDED
        modes[mode] += count
        costs[mode] += float(cost)
        causes[NO_FAULT if sound else spelling.setdefault(key_of(cause), cause) or NOT_RECORDED] += count
        without_cost += count - costed
    return Pareto(
        modes.total(),
        without_cost,
        Ranking("modes", "Returns by failure mode", "Failure mode", "Returns", _ranked(modes)),
        Ranking("causes", "Returns by cause", "Cause", "Returns", _ranked(causes)),
        Ranking("costs", "Cost by failure mode", "Failure mode", "Cost", _ranked(costs)),
        Ranking("chosen", f"Returns by {by}", capfirst(by), "Returns", _ranked(_by(returns, by))) if by else None,
        Ranking("rejected", "Rejected claims by reason", "Reason", "Rejected claims", reasons) if reasons else None,
        rejected_cost,
    )


def _rejected(claims: QuerySet[Return]) -> tuple[list[Bar], float]:
    rows = claims.values_list("claim_reason").annotate(n=Sum("quantity"), total=Sum("cost", default=0))
    reasons: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for reason, count, _ in (found := list(rows.order_by("-n", "claim_reason"))):
        reasons[spelling.setdefault(key_of(reason), reason) or NOT_RECORDED] += count
    return _ranked(reasons), float(sum(row[2] for row in found))


def _by(returns: QuerySet[Return], column: str) -> Counter[str]:
    values = returns.annotate(value=F("customer_key") if column == CUSTOMER else kept_value(column))
    rows = list(values.values_list("value").annotate(n=Sum("quantity")).order_by("-n", "value"))
    spelling = customer_names(value for value, _ in rows) if column == CUSTOMER else {}
    amounts: Counter[str] = Counter()
    for value, count in rows:
        amounts[spelling.setdefault(key_of(value), value) if value else NOT_RECORDED] += count
    return amounts


def _ranked(amounts: Counter[str]) -> list[Bar]:
    names = sorted(+amounts, key=lambda name: (name in (NO_FAULT, NOT_RECORDED), -amounts[name], name))
    running, total = accumulate(amounts[name] for name in names), amounts.total()
    return [
        Bar(name, amounts[name], amounts[name] / total, round(so_far / total, 12))
        for name, so_far in zip(names, running, strict=True)
    ]
