"""The findings, tables and chart of a watch."""

from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from qc_plugins.charts import MAX_POINTS
from qc_plugins.life.warranty import against_peers, lot_in_words
from qc_plugins.methods.lot_watch.watch import Watch, WatchComparison
from qc_plugins.words import number
from reliability_core.warranty.lot_watch import SUSPECT

Row = dict[str, Any]
MODE_ROWS = 20


def _figures(view: WatchComparison, group: int) -> Row:
    found = view.found
    return {
        "observed": round(found.observed[group]),
        "expected": float(f"{found.expected[group]:.6g}"),
        "ratio": float(f"{found.observed[group] / found.expected[group]:.6g}") if found.expected[group] else np.nan,
    }


def _standing(views: list[WatchComparison], group: int) -> Row:
    return {
        **_figures(views[0], group),
        "flagged": any(view.flagged[group] for view in views),
        "mode": ", ".join(view.mode for view in views[1:] if view.flagged[group]),
    }


def _evidence(views: list[WatchComparison]) -> np.ndarray:
    return np.max([view.progress for view in views], axis=0)


def _worst_first(views: list[WatchComparison], size: int) -> list[tuple[int, float]]:
    evidence, flagged = _evidence(views)[:size], np.any([view.flagged for view in views], axis=0)[:size]
    return [(int(group), round(min(evidence[group], 1), 2)) for group in np.lexsort((-evidence, ~flagged))]


def lots_table(watch: Watch) -> list[Row]:
    return [
        {
            "lot": watch.lots[lot],
            **({"wire_batch": watch.batch_name(lot)} if watch.batches else {}),
            "units": round(watch.units[lot]),
            "returns": round(watch.returns[lot]),
            **_standing(watch.by_lot, lot),
            "evidence": evidence,
        }
        for lot, evidence in _worst_first(watch.by_lot, len(watch.lots))
    ]


def batches_table(watch: Watch) -> list[Row]:
    if not watch.batches:
        return []
    sizes = np.bincount(watch.batch_of)
    return [
        {"wire_batch": watch.batches[batch], "lots": int(sizes[batch]), **_standing(watch.by_batch, batch)}
        for batch, _ in _worst_first(watch.by_batch, len(watch.batches))
    ]


def _stands_out(view: WatchComparison) -> np.ndarray:
    return view.flagged | (view.found.log_evidence > SUSPECT)


def modes_table(watch: Watch) -> list[Row]:
    """Every flagged pair of lot and mode, and the next most striking."""
    pairs = [(view, int(lot)) for view in watch.by_lot[1:] for lot in np.flatnonzero(_stands_out(view))]
    pairs.sort(key=lambda pair: (not pair[0].flagged[pair[1]], -pair[0].found.log_evidence[pair[1]]))
    return [
        {"lot": watch.lots[lot], "mode": view.mode, **_figures(view, lot), "flagged": bool(view.flagged[lot])}
        for rank, (view, lot) in enumerate(pairs)
        if rank < MODE_ROWS or view.flagged[lot]
    ]


def findings(watch: Watch) -> list[Row]:
    """One for each flagged lot or wire batch, however many views flag it. A batch's has no `lot`."""
    rows = []
    for names, views in ((watch.lots, watch.by_lot), (watch.batches, watch.by_batch)):
        for group, _ in _worst_first(views, len(names)) if views else ():
            if not (flagging := [view for view in views if view.flagged[group]]):
                break
            first, subject = (
                flagging[0],
                lot_in_words(names[group]) if views is watch.by_lot else f"Wire batch {names[group]}",
            )
            text = against_peers(f"For {first.mode}, {subject[0].lower()}{subject[1:]}" if first.mode else subject,
                                 _figures(first, group))  # fmt: skip
            modes = [
                f"{view.mode} ({view.found.observed[group]:,.0f} against {number(view.found.expected[group])})"
                for view in flagging[1:]
            ]
            parent = np.arange(len(names)) if views is watch.by_lot else watch.batch_of
            ratio = _figures(first, group)["ratio"]
            returns, cost = watch.lives.to_come(parent == group, first.found.peers[parent], first.failed, ratio)
            rows.append(
                {
                    "lot": names[group] if views is watch.by_lot else "",
                    "wire_batch": watch.batch_name(group) if views is watch.by_lot else names[group],
                    "mode": ", ".join(view.mode for view in flagging if view.mode),
                    **_figures(first, group),
                    "excess_returns": round(returns, 1),
                    "excess_cost": round(cost, 2),
                    "finding": f"{text}.{' It stands out in ' + ' and '.join(modes) + '.' if modes else ''}",
                }
            )
    return rows


def chart(lots: list[Row], noun: str = "lot") -> Chart:
    shown = lots[:MAX_POINTS]
    top = max(max(row["expected"] for row in shown), 1)

    def points(name: str, flagged: bool) -> Series:
        rows = [row for row in shown if row["flagged"] == flagged]
        x, y = [round(row["expected"], 2) for row in rows], [row["observed"] for row in rows]
        return Series("points", name, x, y, colour="bad" if flagged else 0, text=[row["lot"] for row in rows])

    series = [
        Series("line", "As its peers", [0, top], [0, top], colour="muted", dashed=True),
        points(f"{noun.capitalize()}s", False),
        points(f"Flagged {noun}s", True),
    ]
    return Chart(
        "lots",
        f"Each {noun} against its peers",
        Axis("Returns expected from its peers"),
        Axis("Returns observed"),
        [one for one in series if len(one.x)],
        f"Healthy {noun}s scatter about the dashed line. One that lies further above than chance explains is flagged.",
    )


LABELS = {
    "lots": Label("Lots"),
    "flagged_lots": Label("Flagged lots"),
    "flagged_wire_batches": Label("Flagged wire batches"),
    "highest_ratio": Label("Ratio of the most striking lot"),
    "failures": Label("Failures"),
    "findings": Label("Findings"),
    "modes": Label("Lots that stand out in one failure mode"),
    "wire_batches": Label("Wire batches"),
    "lot": Label("Lot"),
    "wire_batch": Label("Wire batch"),
    "units": Label("Units"),
    "returns": Label("Returns"),
    "observed": Label("Observed"),
    "expected": Label("Expected"),
    "ratio": Label("Ratio"),
    "flagged": Label("Flagged"),
    "mode": Label("Flagged for"),
    "modes.mode": Label("Failure mode"),
    "evidence": Label("Evidence towards a flag", percent=True),
    "excess_returns": Label("More returns to come"),
    "excess_cost": Label("More cost to come"),
    "finding": Label("Finding"),
}
MONTH_LABELS = {
    "lots": Label("Months of shipment"),
    "flagged_lots": Label("Flagged months"),
    "highest_ratio": Label("Ratio of the most striking month"),
    "modes": Label("Months that stand out in one failure mode"),
    "lot": Label("Motors"),
}
