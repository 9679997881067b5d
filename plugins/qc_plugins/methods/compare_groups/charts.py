"""The charts of `compare-groups`."""

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.life.sample import Sample
from qc_plugins.methods.compare_groups.groups import MOST_CHARTED, ComparedGroups
from qc_plugins.words import percent
from reliability_core import FitError
from reliability_core.hypothesis.group_lives import LogRank
from reliability_core.hypothesis.group_means import GroupMeans
from reliability_core.nonparametric.life_table import EmpiricalReliability, rate_bounds

CURVE_POINTS = 100
MOST_BANDS = 3


def curves_chart(sample: Sample, groups: ComparedGroups, confidence: float) -> Chart:
    series, lowest, absent = [], 1.0, ""
    for n, name in enumerate(groups.names):
        try:
            curve = EmpiricalReliability.of(sample.data.select(groups.index == n))
        except FitError:
            absent += f" The data of {name} alone give no curve."
            continue
        ages = curve.outline(CURVE_POINTS)
        reliability = curve.reliability(ages)
        lowest = min(lowest, reliability.min())
        if len(groups) <= MOST_BANDS:
            low, high = curve.bounds(ages, confidence)
            series.append(Series("band", name, ages, low=low, high=high, colour=n))
        series.append(Series("line", name, ages, reliability, colour=n))
    bands = f" The bands are {percent(confidence)} bounds." if len(groups) <= MOST_BANDS else ""
    return Chart(
        "reliability",
        "Reliability of each group",
        Axis(sample.titled("Age")),
        Axis("Still working", percent=True, limits=(max(1 - 1.6 * (1 - lowest), 0), 1 + 0.03 * (1 - lowest))),
        series,
        f"The higher curve lasts longer. No distribution is assumed.{bands}{absent}",
    )


def excess_chart(groups: ComparedGroups, ranks: LogRank, confidence: float) -> Chart:
    shown, note = _standing_out((ranks.observed - ranks.expected) / np.sqrt(ranks.expected + 1))
    shown = shown[ranks.expected[shown] > 0]
    names, observed, expected = [groups.names[n] for n in shown], ranks.observed[shown], ranks.expected[shown]
    low, high = rate_bounds(observed, expected, confidence)
    top = 1.1 * min(high.max(), 2 * (observed / expected).max() + 1)
    return Chart(
        "excess",
        "Failures against those expected",
        Axis("Group", "category"),
        Axis("Failures over expected", limits=(-0.02 * top, top)),
        [
            Series("line", "All alike", names, np.ones(shown.size), colour="muted", dashed=True),
            Series("points", f"Observed, with {percent(confidence)} bounds", names, observed / expected, low, high),
        ],
        f"Above 1, a group fails more often than all together at the same ages. Some bars exclude 1 by chance.{note}",
    )


def means_chart(groups: ComparedGroups, means: GroupMeans, column: str, confidence: float) -> Chart:
    shown, note = _standing_out((means.mean - np.average(means.mean, weights=means.size)) * np.sqrt(means.size))
    low, high = means.mean_bounds(confidence)
    return Chart(
        "means",
        "Mean of each group",
        Axis("Group", "category"),
        Axis(column),
        [Series("points", "Mean", [groups.names[n] for n in shown], means.mean[shown], low[shown], high[shown])],
        f"The bars are {percent(confidence)} bounds on the mean, not the scatter of single measurements.{note}",
    )


def _standing_out(scores: np.ndarray) -> tuple[np.ndarray, str]:
    note = f" These are the {MOST_CHARTED} groups that stand out most." if scores.size > MOST_CHARTED else ""
    return np.sort(np.argsort(-np.abs(scores), kind="stable")[:MOST_CHARTED]), note
