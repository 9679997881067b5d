"""`lot-watch`: which lots and wire batches come back more often than their peers."""

import numpy as np

from qc_plugins import Example, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.cautions import FEW_FAILURES
from qc_plugins.life.reporting import reporting_delays
from qc_plugins.life.serials import first_lives
from qc_plugins.life.warranty import group_noun
from qc_plugins.methods.lot_watch import report
from qc_plugins.methods.lot_watch.settings import WatchSettings
from qc_plugins.methods.lot_watch.watch import MOST_MODES, Watch
from qc_plugins.words import counted


def run(settings: WatchSettings, table: Table) -> Result:
    table, repeats = first_lives(table)
    if (table["status"] == "failed").all():
        raise Refusal("The data hold only failures. Add each lot's running units as suspensions, at their ages today.")
    delays, warnings = reporting_delays(settings.reporting_delay, table)
    watch = Watch.of(settings, table, delays)
    lots, batches, findings = report.lots_table(watch), report.batches_table(watch), report.findings(watch)
    tables = {"findings": findings, "lots": lots, "modes": report.modes_table(watch), "wire_batches": batches}
    failures = round(watch.returns.sum())
    noun = group_noun(watch.lots)
    groups = f"{len(lots):,} {'months of shipment' if noun == 'month' else 'lots'}"
    if findings:
        more = len(findings) - 1
        one, many = ("month", "months") if noun == "month" else ("lot or batch", "lots or batches")
        others = f" {counted(more, f'more {one} is', f'more {many} are')} flagged." if more else ""
        summary = findings[0]["finding"] + others
    elif failures:
        summary = f"None of the {groups} returns clearly more often than its peers."
    else:
        summary = f"None of the {groups} has had a failure yet."
    return Result(
        summary=summary,
        values={
            "lots": len(lots),
            "flagged_lots": sum(row["flagged"] for row in lots),
            "flagged_wire_batches": sum(row["flagged"] for row in batches),
            "highest_ratio": lots[0]["ratio"],
            "failures": failures,
        },
        tables={name: rows for name, rows in tables.items() if rows},
        charts=[report.chart(lots, noun)] if failures else [],
        warnings=[*repeats, *warnings, *_cautions(watch)],
        labels=report.LABELS | (report.MONTH_LABELS if noun == "month" else {}),
    )


def _cautions(watch: Watch) -> list[str]:
    warnings, failures, noun = [], watch.returns.sum(), group_noun(watch.lots)
    if 0 < failures < FEW_FAILURES:
        warnings.append(
            f"With only {counted(failures, 'failure')} in all, only a grossly bad {noun} can stand out yet."
        )
    if (alone := failures - watch.by_lot[0].found.observed.sum()) > 0.25 * failures:
        warnings.append(
            f"{counted(alone, 'failure')} came at ages that no other sound {noun} has reached, "
            "and cannot be judged yet."
        )
    if (spent := np.flatnonzero((watch.returns == watch.units) & (watch.units > 0))).size:
        warnings.append(
            f"No unit of {', '.join(watch.lots[lot] for lot in spent[:5])}{' and others' if spent.size > 5 else ''} "
            "is still running. If such units were left out, the comparison is wrong: add them as suspensions."
        )
    if watch.modes_left_out:
        warnings.append(f"Only the {MOST_MODES} commonest failure modes are watched one by one.")
    return warnings


LOT_WATCH = Method(
    slug="lot-watch",
    version="3",
    title="Lot watch",
    description=(
        "Finds the lots that come back more often than the other lots of their type did at the same ages, overall or "
        "in one failure mode, and wire batches too if there is a wire_batch column. It may be run after every return "
        "without piling up false alarms. With a customer column, it allows for customers that use their motors "
        "harshly. Give every lot's failures and running units."
    ),
    question=Question.WARRANTY,
    settings=WatchSettings,
    data=LIFE,
    run=run,
    formula=(
        "expected = Σ n/m over the peers' failures, where n and m are the lot's and the peers' units at risk at that "
        "age; ratio = observed/expected, over ages at which peers exist. The evidence is Cox's partial likelihood, "
        "averaged over ratios above min_ratio and divided by its average over healthy ones: 1, √min_ratio and "
        "min_ratio, weighted 97, 2.5 and 0.5%. A lot is flagged when its evidence reaches 1/(its share of "
        "false_alarm), which is Ville's bound. Lots with evidence of 20 or more are not used as peers. A customer's "
        "units count in n and m times its factor, from a fit of the failure rate as a product of factors for age, lot "
        "and customer."
    ),
    example=Example(
        "Five lots of 1,000 motors have been in service for a year. Is the one with 36 returns worse, or unlucky?",
        file="lots_simulated.csv",
        time_unit="months",
        expect={"flagged_lots": 1, "highest_ratio": 3.626},
        credit="Made-up data. Closed form: expected = 20·1000/4000 + 20·982/3980 = 9.93, and 36/9.93 = 3.63.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[WatchSettings]]:
    return [LOT_WATCH]
