"""A supplier's batches over time, and the alert when one has more weak specimens than usual."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from django.db.models import CharField, Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Cast

from qc_plugins import Axis, Chart, Series
from qc_plugins.kinds.insulation import VOLTAGES, breakdown_span
from qc_plugins.plain import plain
from qc_plugins.words import counted, number, percent, significant
from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import current_many
from qc_site.lab.models import Batch, Specimen
from qc_site.lab.standing import BREAKDOWN
from reliability_core.bounds.exact import share_bounds
from reliability_core.insulation.weak_share import Voltages, WeakShareTest, weak_limit, weak_share_test

ALERT_KIND = "weak-wire"
PREDECESSORS, CHARTED, CONFIDENCE = 12, 36, 0.9


def alert_of(batch: Batch) -> Alert | None:
    return Alert.objects.filter(kind=ALERT_KIND, key=str(batch.pk)).first()


def with_unclosed_alerts() -> QuerySet[Batch]:
    alerts = Alert.objects.filter(kind=ALERT_KIND).exclude(state=Alert.State.CLOSED)
    return Batch.objects.filter(Exists(alerts.filter(key=Cast(OuterRef("pk"), CharField())))).order_by("received_on")


def _series(batch: Batch) -> QuerySet[Any]:
    """The tested batches of the same supplier, wire and kind of test, oldest first; `alerted` if they have an alert."""
    alerts = Alert.objects.filter(kind=ALERT_KIND, key=Cast(OuterRef("pk"), CharField()))
    peers = BREAKDOWN.subjects().filter(series_key=batch.series_key).exclude(series_key="")
    return peers.annotate(alerted=Exists(alerts)).order_by("received_on", "pk")


def _before(batch: Batch) -> Q:
    return Q(received_on__lt=batch.received_on) | Q(received_on=batch.received_on, pk__lt=batch.pk)


def _after(batch: Batch) -> QuerySet[Any]:
    return _series(batch).exclude(_before(batch)).exclude(pk=batch.pk)


def _voltages(batches: Iterable[Batch]) -> dict[int, Voltages]:
    """Of the unaged specimens that are not excluded, in one query."""
    specimens = Specimen.objects.filter(Specimen.UNAGED, batch__in=list(batches), excluded=False, count__gt=0)
    names, rows = (*VOLTAGES, "status"), defaultdict(list)
    for batch, *row in specimens.values_list("batch", *names).annotate(Sum("count")).order_by():
        rows[batch].append(row)
    found = {}
    for batch, members in rows.items():
        table = Specimen.KIND.table(dict(zip((*names, "count"), zip(*members, strict=True), strict=True)))
        found[batch] = Voltages(*breakdown_span(table), table["count"])
    return found


def watch(batch: Batch, run: AnalysisRun | None = None) -> None:
    """Judge a batch, and those after it, whose yardstick it is. A batch with an alert is no yardstick."""
    earlier = list(_series(batch).filter(_before(batch), alerted=False).reverse()[:PREDECESSORS])[::-1]
    judged: list[Any] = [batch, *_after(batch)[:PREDECESSORS]]
    voltages = _voltages([*earlier, *judged])
    for one in judged:
        usual = [other for other in earlier if other.pk in voltages][-PREDECESSORS:]
        found = (
            weak_share_test(voltages[one.pk], [voltages[other.pk] for other in usual]) if one.pk in voltages else None
        )
        if (found and found.grown) or (alert_of(one) if one is batch else one.alerted):
            _report(one, found, len(usual), run if one is batch else None)
        else:
            earlier.append(one)


def _report(batch: Batch, found: WeakShareTest | None, predecessors: int, run: AnalysisRun | None) -> None:
    title = f"Wire batch {batch} from {batch.supplier} has more weak specimens than usual"
    evidence, facts = "", {}
    if found:
        evidence = (
            f"{found.weak:,} of {counted(found.size, 'specimen')} ({percent(found.share)}) broke down at "
            f"{number(found.limit_kv, 'kV')} or less, against {percent(found.usual_share)} in the supplier's "
            f"{counted(predecessors, 'earlier batch', 'earlier batches')}."
        )
        facts = {
            "Weak below (kV)": found.limit_kv,
            "Weak specimens": f"{found.weak:,} of {found.size:,}",
            "In earlier batches": f"{found.usual_weak:,} of {found.usual_size:,}",
            "Chance of this by luck": f"{significant(found.p_value, 2):.2g}",
        }
    if not (found and found.grown):
        title = f"Wire batch {batch} no longer stands out for weak specimens"
        evidence = f"The records have changed since the alert was raised, and now give no cause for it. {evidence}"
    raise_alert(ALERT_KIND, str(batch.pk), title, evidence.strip(), facts=facts, wire_batch=batch.code, run=run)


def history_around(batch: Batch) -> dict[str, Any] | None:
    """The chart and the rows of up to `CHARTED` batches around this one."""
    later = list(_after(batch)[: CHARTED // 2])
    up_to = _series(batch).filter(_before(batch) | Q(pk=batch.pk)).reverse()[: CHARTED - len(later)]
    batches = [*list(up_to)[::-1], *later]
    if not (voltages := _voltages(batches)):
        return None
    batches = [one for one in batches if one.pk in voltages]
    usual = [voltages[one.pk] for one in batches if not one.alerted] or list(voltages.values())
    limit, fits = weak_limit(usual, list(voltages.values())), current_many(BREAKDOWN.name, batches)
    rows = []
    for one in batches:
        weak, size = voltages[one.pk].surely_weak(limit)
        fit = {} if fits[one.pk].outdated else fits[one.pk].result or {}
        rows.append(
            {
                "batch": one,
                "weak": weak,
                "size": size,
                "share": weak / size,
                "bounds": share_bounds(weak, size, CONFIDENCE),
                "fitted": bool(fit),
                "weight": fit.get("values", {}).get("weight"),
                "weight_bounds": fit.get("bounds", {}).get("weight"),
            }
        )
    weak, size = map(int, np.sum([v.surely_weak(limit) for v in usual], axis=0))
    return {
        "rows": rows[::-1],
        "limit_kv": limit,
        "usual_share": weak / size,
        "alerted": [one for one in batches if one.alerted],
        "chart": plain(_chart(rows, limit, weak / size)),
    }


def _chart(rows: Sequence[dict[str, Any]], limit: float, usual: float) -> Chart:
    def days(some: Sequence[dict[str, Any]]) -> list[str]:
        return [row["batch"].received_on.isoformat() for row in some]

    series = [Series("line", "Usual share", days([rows[0], rows[-1]]), [usual] * 2, colour="muted", dashed=True)]
    for name, alerted in (("Batch", False), ("Batch with an alert", True)):
        if some := [row for row in rows if row["batch"].alerted == alerted]:
            low, high = zip(*(row["bounds"] for row in some), strict=True)
            text = [f"{row['batch']}: {row['weak']:,} of {row['size']:,}" for row in some]
            shares = [row["share"] for row in some]
            series.append(Series("points", name, days(some), shares, low, high, "bad" if alerted else 0, text=text))
    return Chart(
        "supplier",
        "Weak specimens by batch",
        Axis("Received on", "date"),
        Axis(f"Broke down at {number(limit, 'kV')} or less", percent=True),
        series,
        f"Unaged specimens below about half the usual breakdown voltage, with {percent(CONFIDENCE)} bounds.",
    )
