"""The views of a watch (lots and wire batches, overall and by mode) and their shares of the false-alarm budget."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins import InputError, Refusal, Table
from qc_plugins.kinds.life import life_span
from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.reporting import age_today
from qc_plugins.methods.lot_watch.excess import Lives
from qc_plugins.methods.lot_watch.settings import WatchSettings
from reliability_core.warranty.delay import UnreportedUnits
from reliability_core.warranty.harshness import harshness
from reliability_core.warranty.lot_watch import SUSPECT, Exposure, PeerComparison, budget_share

LOTS_SHARE, OVERALL_SHARE = 0.9, 0.8
USUAL_LOTS, USUAL_BATCHES, USUAL_MODES = 24, 8, 7
MOST_LOTS, MOST_MODES = 20_000, 20


@dataclass(frozen=True)
class WatchComparison:
    """One comparison of all lots or all batches. `mode` is empty for every mode; `failed` marks its rows of `Lives`."""

    mode: str
    found: PeerComparison
    log_threshold: float
    flagged: np.ndarray
    failed: np.ndarray

    @property
    def progress(self) -> np.ndarray:
        """How far the evidence has come towards a flag, on a log scale: 1 is enough."""
        return np.maximum(self.found.log_evidence, 0) / self.log_threshold


@dataclass(frozen=True)
class Watch:
    """The first of each list of views is the overall one. `batch_of` gives each lot's place in `batches`."""

    lots: list[str]
    batches: list[str]
    batch_of: np.ndarray
    units: np.ndarray
    returns: np.ndarray
    by_lot: list[WatchComparison]
    by_batch: list[WatchComparison]
    modes_left_out: int
    lives: Lives

    @classmethod
    def of(cls, settings: WatchSettings, table: Table, delays: np.ndarray) -> Self:
        lots, batches, batch_of = _groups(table)
        count, failed = table["count"], table["status"] == "failed"
        modes = CodedColumn.of(table, "mode", failed)
        common = modes.commonest(count)
        lower, upper = life_span(table)
        running, returned = np.flatnonzero(~failed), np.flatnonzero(failed)
        silent = UnreportedUnits.of(lower[running], age_today(table)[running], delays, settled=0)
        rows = np.append(returned, running[silent.row])
        age = np.append((lower[returned] + upper[returned]) / 2, silent.seen)
        weight = count[rows] * np.append(np.ones(returned.size), silent.share)
        entry = np.minimum(np.nan_to_num(table.numbers("entry_time"))[rows], age)
        customers = CodedColumn.of(table, "customer")

        # An empty column keeps its share, since modes and wire batches may yet be filled in.
        overall, of_lots = (OVERALL_SHARE if "mode" in table else 1), (LOTS_SHARE if "wire_batch" in table else 1)
        by_lot, by_batch = [], []
        for mode in [None, *common[:MOST_MODES]]:
            counts = failed[rows] if mode is None else modes.codes[rows] == mode
            use = np.ones(rows.size)
            if customers.names:
                use = harshness(lots.codes[rows], customers.codes[rows], entry, age, weight, counts)
            exposure = Exposure.of(lots.codes[rows], len(lots.names), entry, age, weight, counts, use)
            name = "" if mode is None else modes.names[mode]
            share = overall if mode is None else (1 - overall) * budget_share(len(common), USUAL_MODES)
            budget = settings.false_alarm * share
            found = exposure.compare(settings.min_ratio)
            needed = -math.log(budget * of_lots * budget_share(len(lots.names), USUAL_LOTS))
            by_lot.append(WatchComparison(name, found, needed, found.exceeds(needed, settings.min_ratio), counts))
            if batches:
                by_batch.append(_batch_view(by_lot[-1], exposure, batch_of, len(batches), budget, settings.min_ratio))
        units, returns = (np.bincount(lots.codes, x, len(lots.names)) for x in (count, count * failed))
        limit = np.where(failed, 0, np.nan_to_num(table.numbers("warranty_age"), nan=np.inf))
        lives = Lives(lots.codes[rows], entry, age, limit[rows], weight, table.numbers("cost")[rows])
        left_out = max(len(common) - MOST_MODES, 0)
        return cls(lots.names, batches, batch_of, units, returns, by_lot, by_batch, left_out, lives)

    def batch_name(self, lot: int) -> str:
        return self.batches[self.batch_of[lot]] if self.batch_of[lot] < len(self.batches) else ""


def _batch_view(
    lots: WatchComparison, exposure: Exposure, batch_of: np.ndarray, size: int, budget: float, least: float
) -> WatchComparison:
    """A batch is flagged only if it still looks bad without its worst lot: one bad lot says little of its wire."""
    found = exposure.merged(batch_of, size + 1).compare(least)
    needed = -math.log(budget * (1 - LOTS_SHARE) * budget_share(size, USUAL_BATCHES))
    flagged = found.exceeds(needed, least)
    flagged[size] = False
    for batch in np.flatnonzero(flagged):
        members = np.flatnonzero(batch_of == batch)
        side = np.where(batch_of == batch, 0, np.where(found.peers[batch_of], 1, 2))
        side[members[lots.found.log_evidence[members].argmax()]] = 2
        rest = exposure.merged(side, 3).against(np.array([False, True, False]), least)
        flagged[batch] = rest.exceeds(SUSPECT, least)[0]
    return WatchComparison(lots.mode, found, needed, flagged, lots.failed)


def _groups(table: Table) -> tuple[CodedColumn, list[str], np.ndarray]:
    """Lots with no wire batch make one more group, after the named batches."""
    if "lot" not in table:
        raise Refusal("The data have no lot column. Give each failure, and each group of running units, its lot.")
    lots = CodedColumn.of(table, "lot")
    if problems := table.problems(lots.codes < 0, "lot", "every row needs its lot, the units still running too"):
        raise InputError(problems, table.source)
    if len(lots.names) < 2:
        raise Refusal(f"{lots.names[0]} is the only lot, so it has no peers. The watch begins with the second lot.")
    if len(lots.names) > MOST_LOTS:
        raise Refusal(f"There are {len(lots.names):,} lots; the watch takes {MOST_LOTS:,}. Leave the oldest out.")
    batches = CodedColumn.of(table, "wire_batch")
    batch_of = np.full(len(lots.names), -1)
    np.maximum.at(batch_of, lots.codes, batches.codes)
    mixed = (batches.codes >= 0) & (batches.codes != batch_of[lots.codes])
    if problems := table.problems(mixed, "wire_batch", "another row gives this lot a different wire batch"):
        raise InputError(problems, table.source)
    return lots, batches.names, np.where(batch_of < 0, len(batches.names), batch_of)
