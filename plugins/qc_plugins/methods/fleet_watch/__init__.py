"""`fleet-watch`: causes of returns that span lots, types or months."""

from collections import Counter

import numpy as np

from qc_plugins import Example, Method, Question, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.cautions import FEW_FAILURES
from qc_plugins.life.serials import first_lives
from qc_plugins.methods.fleet_watch import report
from qc_plugins.methods.fleet_watch.plant import Plant
from qc_plugins.methods.fleet_watch.settings import FleetWatchSettings
from qc_plugins.words import counted
from reliability_core.warranty.fleet_watch.record import Record
from reliability_core.warranty.fleet_watch.search import search

MOST_CHARTS = 20


def run(settings: FleetWatchSettings, table: Table) -> Result:
    table, repeats = first_lives(table)
    plant = Plant.of(settings, table)
    record = Record.of(plant.motors)
    findings = search(record, false_alarm=settings.false_alarm, min_ratio=settings.min_ratio)
    found = [(report.row_of(plant, record, finding), finding.suspect) for finding in findings]
    # A customer whose excess lies in one lot that nobody else got may have had a bad lot, which is for `lot-watch`.
    found = [(row, suspect) for row, suspect in found if not (row["customer"] and row["lot"])]
    seen = Counter[str]()
    for row, _ in sorted(found, key=lambda pair: -(pair[0]["from_months_ago"] or 0)):
        seen[key := row["key"]] += 1
        row["key"] += f":{seen[key]}" if seen[key] > 1 else ""
    found.sort(key=lambda pair: (-np.nan_to_num(pair[0]["excess_cost"]), -pair[0]["excess_returns"]))
    rows, failures = [row for row, _ in found], round(record.failures.sum())
    warnings = [*repeats, *plant.warnings]
    if rows:
        more = f" {counted(len(rows) - 1, 'more finding follows', 'more findings follow')}." if rows[1:] else ""
        summary = rows[0]["finding"] + more
    elif failures:
        summary = f"No month or group of motors stands out among {counted(failures, 'return')}."
    else:
        summary = "There has been no failure yet."
    if not rows and 0 < failures < FEW_FAILURES:
        warnings.append(f"With only {counted(failures, 'failure')} in all, only a gross fault can stand out yet.")
    return Result(
        summary=summary,
        values={
            "findings": len(rows),
            "motor_types": plant.motors.types,
            "failures": failures,
            **({"highest_ratio": max(row["ratio"] for row in rows)} if rows else {}),
        },
        tables={"findings": rows},
        charts=[
            report.chart(plant, record, suspect, row, place)
            for place, (row, suspect) in enumerate(found[:MOST_CHARTS], 1)
        ],
        warnings=warnings,
        labels=report.LABELS,
    )


FLEET_WATCH = Method(
    slug="fleet-watch",
    version="1",
    title="Fleet watch",
    description=(
        "Finds what a comparison of lots cannot: motors that are worse since some month, a bad month across many "
        "types, a surge among old and new motors alike, a harsh customer, or a production line or supplier named in a "
        "further column. One cause makes one finding. It may be run every day without piling up false alarms. Give "
        "failures and running units with their current_age, and perhaps motor_type, family, customer, mode and cost."
    ),
    question=Question.WARRANTY,
    settings=FleetWatchSettings,
    data=LIFE,
    run=run,
    formula=(
        "A failure among motors of one type and age falls in a group with probability r·p/(r·p + 1 − p), where p is "
        "the group's share of their time in the field; ratio is the likeliest r with half a failure taken from the "
        "group, and expected = observed/ratio. The evidence is this likelihood averaged over r above min_ratio, "
        "divided by its average over healthy groups, whose scatter is learnt from the lots, quarters and customers. A "
        "finding needs evidence of 1/(its share of false_alarm). Its motors are then compared only with each other, "
        "and the search is repeated."
    ),
    example=Example(
        "1,000 motors were shipped in each of 12 months, and all failures came in the first 3 months of use. Are "
        "the last four shipments worse, or unlucky?",
        file="months_simulated.csv",
        time_unit="months",
        expect={"findings": 1, "highest_ratio": 2.99},
        credit="Made-up data. Closed form: (120 − ½)/(4·988) ÷ ((80 + ½)/(8·996)) = 2.99.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[FleetWatchSettings]]:
    return [FLEET_WATCH]
