"""Comparing lives: the log-rank and Weibull tests, and the ratio of lives."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
import scipy

from qc_plugins import Label, Refusal, Result, Table
from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import splits
from qc_plugins.life.wording import between, chance, life_labels
from qc_plugins.methods.compare_groups.charts import curves_chart, excess_chart
from qc_plugins.methods.compare_groups.groups import ComparedGroups, column_named, verdict
from qc_plugins.methods.compare_groups.settings import CompareSettings
from qc_plugins.words import counted, number
from reliability_core import FitError, LifeData, fit
from reliability_core.hypothesis.group_lives import (
    FEW_EXPECTED,
    LogRank,
    can_be_ranked,
    common_shape_log_likelihood,
    life_ratio,
    log_rank,
)

T = TypeVar("T")
FEW_GROUPS = 7
# The Weibull test fits a column for each group.
_MOST_WEIBULL_GROUPS, _MOST_WEIBULL_CELLS = 100, 5_000_000
_NO_RATIO = (math.nan, math.nan, math.nan)


def compare_lives(settings: CompareSettings, table: Table) -> Result:
    column = column_named(table, settings.column, "column")
    whole = Sample.of(table, apart=[column])
    if not whole.data.failures:
        raise Refusal("There is no failure in any group, so none can be told from another. life-table bounds each.")
    groups = ComparedGroups.of(whole.table, settings)
    sample, level = Sample.of(groups.table, apart=[column]), settings.confidence
    data, index, names = sample.data, groups.index, groups.names
    if not data.failures:
        raise Refusal(f"No failure has a {settings.column}, so the groups cannot be compared. weibull takes them all.")
    ranks, ranked = log_rank(data, index, len(groups)), can_be_ranked(data)
    tests = {"log_rank_p_value": ranks.p_value if ranked else math.nan, **_weibull_tests(data, groups, ranks)}
    p_value = tests["log_rank_p_value" if ranked else "weibull_p_value"]
    if math.isnan(p_value):
        raise Refusal(
            "The failures lie in wide, overlapping intervals, which the log-rank test cannot order, and no Weibull "
            "could be fitted to so many groups or so few failures. Compare fewer groups, or see each in life-table."
        )

    def ratio_of(other: int, confidence: float) -> tuple[float, float, float]:
        rows = (index == base) | (index == other)
        return _attempt(lambda: life_ratio(data.select(rows), index[rows] == other, confidence)) or _NO_RATIO

    base = groups.reference(settings.reference, ranks.observed)
    other = _most_unlike(ranks, base)
    ratio = ratio_of(other, groups.picked_confidence(level))
    rows = _rows(groups, ranks)
    if len(groups) <= FEW_GROUPS:
        for n, row in enumerate(rows):
            found = (1.0, math.nan, math.nan) if n == base else ratio if len(groups) == 2 else ratio_of(n, level)
            row |= dict(zip(("ratio", "ratio_low", "ratio_high"), found, strict=True))
    outcome = verdict(p_value, level)
    return Result(
        summary=_summary(groups, ranks, p_value, outcome, _ratio_words(names[other], names[base], ratio, level)),
        verdict=outcome,
        values={
            "p_value": p_value,
            "test": "log-rank" if ranked else "Weibull likelihood ratio",
            "ratio": ratio[0],
            "compared": names[other],
            "reference": names[base],
            **tests,
            "groups": len(groups),
            **sample.counts,
            "dead_on_arrival": whole.dead_on_arrival,
        },
        bounds={} if math.isnan(ratio[1]) else {"ratio": ratio[1:]},
        tables={"groups": rows},
        charts=[
            curves_chart(sample, groups, level) if len(groups) <= FEW_GROUPS else excess_chart(groups, ranks, level)
        ],
        warnings=[
            *splits(sample, besides=[column], groups=False),
            *whole.warnings,
            *groups.warnings,
            *cautions.no_survivors(sample),
            *_cautions(ranks, ranked, tests["shape_p_value"], ratio, ranks.observed[[base, other]].min()),
            *groups.picked_warning(other),
        ],
        labels={
            **life_labels(sample.unit),
            "p_value": Label("p-value"),
            "ratio": Label(f"Life of {names[other]} over that of {names[base]}"),
            "log_rank_p_value": Label("p-value, log-rank"),
            "weibull_p_value": Label("p-value, Weibull scales"),
            "shape_p_value": Label("p-value, Weibull shapes"),
            "expected": Label("Expected if alike"),
            "groups.ratio": Label(f"Life over that of {names[base]}"),
            "ratio_low": Label("At least"),
            "ratio_high": Label("At most"),
        },
    )


def _attempt(compute: Callable[[], T]) -> T | None:
    try:
        return compute()
    except FitError:
        return None


def _weibull_tests(data: LifeData, groups: ComparedGroups, ranks: LogRank) -> dict[str, float]:
    """Likelihood ratios: one Weibull against a scale for each group, and that against a shape for each too."""
    tests = {"weibull_p_value": math.nan, "shape_p_value": math.nan}
    if len(groups) > _MOST_WEIBULL_GROUPS or len(data) * len(groups) > _MOST_WEIBULL_CELLS:
        return tests
    watched = np.unique(groups.index[data.informative]).size
    log_likelihoods = _attempt(
        lambda: (fit("weibull", data).log_likelihood, common_shape_log_likelihood(data, groups.index))
    )
    if log_likelihoods is None or watched < 2:
        return tests
    tests["weibull_p_value"] = scipy.special.chdtrc(watched - 1, max(2 * (log_likelihoods[1] - log_likelihoods[0]), 0))
    if len(groups) <= FEW_GROUPS and ranks.observed.min() >= 3:
        each = (data.select(groups.index == n) for n in range(len(groups)))
        if (apart := _attempt(lambda: sum(fit("weibull", rows).log_likelihood for rows in each))) is not None:
            tests["shape_p_value"] = scipy.special.chdtrc(len(groups) - 1, max(2 * (apart - log_likelihoods[1]), 0))
    return tests


def _most_unlike(ranks: LogRank, base: int) -> int:
    """The group whose share of the failures of the pair is furthest, in standard errors, from its due."""
    failures, due = ranks.observed + ranks.observed[base], ranks.expected + ranks.expected[base]
    share = ranks.expected / np.maximum(due, 1e-300)
    distance = np.abs(ranks.observed - failures * share) / np.sqrt(failures * share * (1 - share) + 0.25)
    distance[base] = -1
    return int(distance.round(9).argmax())


def _rows(groups: ComparedGroups, ranks: LogRank) -> list[dict[str, Any]]:
    units = np.bincount(groups.index, groups.table["count"])
    return [
        {"group": name, "units": round(units[n]), "failures": round(ranks.observed[n]), "expected": ranks.expected[n]}
        for n, name in enumerate(groups.names)
    ]


def _ratio_words(other: str, base: str, found: tuple[float, float, float], confidence: float) -> str:
    ratio, low, high = found
    if math.isnan(ratio):
        return ""
    if 0 < ratio < math.inf:
        return f"{other} lasts {number(ratio)} times as long as {base} ({between((low, high), confidence)})"
    limit = f"at least {number(low)}" if ratio else f"at most {number(high)}"
    return f"{other if ratio else base} had no failure, and {other} lasts {limit} times as long as {base}"


def _summary(groups: ComparedGroups, ranks: LogRank, p_value: float, outcome: str, ratio: str) -> str:
    subject = "the two groups" if len(groups) == 2 else f"the {len(groups):,} groups"
    if outcome == "different":
        finding = f"{subject.capitalize()} differ in life ({chance(p_value)})"
    else:
        finding = f"The data do not show that {subject} differ in life ({chance(p_value)})"
    if len(groups) == 2 or (outcome == "different" and len(groups) <= FEW_GROUPS):
        return f"{finding}: {ratio}." if ratio else f"{finding}."
    if outcome != "different":
        return f"{finding}."
    worst = int(((ranks.observed - ranks.expected) / np.sqrt(ranks.expected + 1)).argmax())
    return (
        f"{finding}: {groups.names[worst]} stands out as the worst, with {counted(ranks.observed[worst], 'failure')} "
        f"where {number(ranks.expected[worst])} would be expected."
    )


def _cautions(ranks: LogRank, ranked: bool, shape_p: float, ratio: tuple[float, ...], fewest: float) -> Iterator[str]:
    if not ranked:
        yield (
            "The failures lie in wide, overlapping intervals, which the log-rank test cannot order. The p-value "
            "assumes Weibull lives of one shape, and the expected failures are approximate."
        )
    if ranks.expected.min() < FEW_EXPECTED:
        yield (
            f"Some groups would have fewer than {FEW_EXPECTED} failures if all were alike. The p-values are then "
            "approximate, those of the Weibull most of all, and a real difference is easily missed."
        )
    if math.isnan(ratio[0]):
        yield "No Weibull could be fitted to the two groups, so there is no ratio of lives. life-table shows each."
    elif fewest < cautions.FEW_FAILURES:
        yield (
            f"One side of the ratio has {counted(fewest, 'failure')}: rely on the bounds, though even they can "
            "be somewhat too narrow."
        )
    if shape_p < 0.05:
        yield (
            f"The groups seem to differ in Weibull shape ({chance(shape_p)}), so no one ratio holds at every age, and "
            "curves that cross can hide a difference from the test. Rely on the chart, or run weibull on each group."
        )
