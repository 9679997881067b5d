"""Comparing measurements: Welch's and Student's tests of the means, and Fisher's of the scatter."""

import math

import numpy as np

from qc_plugins import Label, Problem, Refusal, Result, SettingsError, Table
from qc_plugins.life.wording import between, chance
from qc_plugins.methods.compare_groups.charts import means_chart
from qc_plugins.methods.compare_groups.groups import ComparedGroups, column_named, verdict
from qc_plugins.methods.compare_groups.settings import CompareSettings
from qc_plugins.repeats import counted_twice
from qc_plugins.words import counted, number
from reliability_core.hypothesis.group_means import GroupMeans

FEW_MEASUREMENTS = 10


def compare_measurements(settings: CompareSettings, table: Table) -> Result:
    if settings.response is None and "value" not in table:
        cause = "the data have no ages (time, or time_from and time_to) and no value: name the column of measurements"
        raise SettingsError([Problem(cause, "response")])
    column = column_named(table, settings.response or "value", "response")
    if table["count"][table["status"] == "suspended"].any():
        raise Refusal(
            "Some rows are suspended, so their values are only lower limits and have no mean. Give the values in the "
            "column time and leave response empty, to compare them as life data."
        )
    blank = np.isnan(table.numbers(column))
    groups = ComparedGroups.of(table.where(~blank), settings, least=2)
    means, level = GroupMeans.of(groups.table.numbers(column), groups.table["count"], groups.index), settings.confidence
    if not means.variance.any():
        raise Refusal(f"{column} does not vary within any group, so chance cannot be judged. Record more digits.")
    names, base = groups.names, groups.reference(settings.reference, means.size)
    distance = np.abs(means.mean - means.mean[base]) / np.sqrt(1 / means.size + 1 / means.size[base])
    distance[base] = -1
    other = int(distance.argmax())
    picked = groups.picked_confidence(level)
    difference, ratio = means.difference(base, other, picked), means.ratio(base, other, picked)
    welch = len(groups) == 2 or means.variance.all()
    p_value, scatter = means.welch_p_value() if welch else means.student_p_value(), means.scatter_p_value()
    outcome = verdict(p_value, level)
    low, high = means.mean_bounds(level)

    subject = "the two means" if len(groups) == 2 else f"the {len(groups):,} means"
    finding = (
        f"{subject.capitalize()} differ" if outcome == "different" else f"The data do not show that {subject} differ"
    )
    warnings = [*groups.warnings, *groups.picked_warning(other)]
    grouping = column_named(table, settings.column, "column")
    warnings += counted_twice(groups.table, "one row for each, with its mean", [grouping])
    if blank.any():
        warnings.append(f"Left out for having no {column}: {counted(blank.sum(), 'row')}.")
    if not means.variance.all():
        warnings.append("In some group every measurement is the same, as with a coarse gauge. Take the tests as rough.")
    elif scatter < 1 - level:
        warnings.append(
            f"The scatter differs too ({chance(scatter)}), if the measurements are normal. The p-value of the means "
            "allows for that; Student's does not."
        )
    if means.size.min() < FEW_MEASUREMENTS:
        warnings.append(
            f"Some group has only {counted(means.size.min(), 'measurement')}, so the tests rely on their being normal."
        )
    return Result(
        summary=(
            f"{finding} ({chance(p_value)}): {names[other]} averages {number(means.mean[other])} against "
            f"{number(means.mean[base])} for {names[base]}, a difference of {number(difference[0])} "
            f"({between(difference[1:], level)})."
        ),
        verdict=outcome,
        values={
            "p_value": p_value,
            "test": "Welch" if welch else "Student",
            "difference": difference[0],
            "ratio": ratio[0],
            "compared": names[other],
            "reference": names[base],
            "student_p_value": means.student_p_value(),
            "scatter_p_value": scatter,
            "groups": len(groups),
        },
        bounds={"difference": difference[1:], "ratio": ratio[1:]},
        tables={
            "groups": [
                {
                    "group": name,
                    "units": round(means.size[n]),
                    "mean": means.mean[n],
                    "mean_low": low[n],
                    "mean_high": high[n],
                    "sd": math.sqrt(means.variance[n]),
                }
                for n, name in enumerate(names)
            ]
        },
        charts=[means_chart(groups, means, column, level)],
        warnings=warnings,
        labels={
            "p_value": Label("p-value, means"),
            "difference": Label(f"Mean of {names[other]} less that of {names[base]}"),
            "ratio": Label(f"Mean of {names[other]} over that of {names[base]}"),
            "student_p_value": Label("p-value, means, given equal scatter (Student)"),
            "scatter_p_value": Label(f"p-value, scatter ({'Fisher' if len(groups) == 2 else 'Bartlett'})"),
            "mean_low": Label("At least"),
            "mean_high": Label("At most"),
            "sd": Label("Standard deviation"),
        },
    )
