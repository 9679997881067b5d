"""Every suspect that the record offers, its share of the false alarms, and a quick sieve for the few worth weighing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from reliability_core.base.arrays import Floats
from reliability_core.warranty.fleet_watch.borrowing import MOST_GAIN
from reliability_core.warranty.fleet_watch.evidence import Contrast, Kind, Suspect
from reliability_core.warranty.fleet_watch.record import Record, crossed, share, summed
from reliability_core.warranty.lot_watch import Flags, Indices

# Shares of the false alarms: by what is suspected, by how many types it concerns, and by failure mode.
SINCE, SPAN, CALENDAR, CUSTOMER, TRAITS = 0.35, 0.22, 0.2, 0.15, 0.08
PLANT, FAMILIES, TYPES = 0.3, 0.15, 0.55
ALL_MODES = 0.75
# This takes the place of `PLANT` for customers, who are harsh with every type, and for short spans of production,
# which the lot watch finds within one type.
MOSTLY_PLANT = 0.75
# The share of each month in which a cause may begin. Long spans that differ by a month are nearly one test, so a
# span that lasts until today gets more as it grows.
EACH_MONTH = 1 / 24
LONGEST_SPAN, _LONGEST_MARKED_SPAN = 12, 3
MOST_VALUES, MOST_VALUES_BY_MONTH = 500, 12
FEWEST_FAILURES = 4
# A span that opens a type's record and lasts longer than this was followed by an improvement.
_TEETHING_MONTHS = 6
# A surge is over when this many months have begun since; or it has lasted so long that it is the usual level.
_SURGE_OVER, _LONGEST_SURGE = 3, 18
# Claims may be booked once a week, so a few days alone make no surge.
SHORTEST_SURGE = 0.75
_ALONE, _SIEVE_SLACK = 0.9, 1.5

Lead = tuple[Suspect, Contrast]


@dataclass(frozen=True, eq=False)
class _Groups:
    """Columns of suspects: by stratum, their shares of its time in the field; and their failures in each `cell`."""

    kind: Kind
    shares: Floats
    own: Floats
    failures: Floats
    log_share: Floats
    months: Indices | None = None
    trait: int = -1
    value: int = -1
    values: Indices | None = None


class Scan:
    """A cell is a stratum's failures in one mode, or in all. A view is the cells of some types in one mode."""

    def __init__(self, record: Record, min_ratio: float, needed: float) -> None:
        self.record, self.min_ratio, self.needed = record.informative, min_ratio, needed
        record, motors = self.record, record.motors
        self.strata = int(record.stratum.max()) + 1
        type_of = np.zeros(self.strata, np.intp)
        type_of[record.stratum] = record.motor_type
        self.failed = np.flatnonzero(record.failures)
        mode, modes = motors.mode[record.row[self.failed]], int(motors.mode.max()) + 1
        self.failed = np.append(self.failed, self.failed[mode >= 0])
        codes = np.append(np.zeros(mode.size, np.intp), mode[mode >= 0] + 1) * self.strata + record.stratum[self.failed]
        cells, self.cell = np.unique(codes, return_inverse=True)
        cell_mode, self.cell_stratum = cells // self.strata - 1, cells % self.strata
        totals = summed(self.cell, record.failures[self.failed])

        self.views: list[tuple[Flags, int, Indices]] = []
        log_shares = []
        for types, part in _scopes(record):
            within = np.flatnonzero(types[type_of[self.cell_stratum]])
            for mode_of_view in range(-1, modes):
                if totals[chosen := within[cell_mode[within] == mode_of_view]].sum() >= FEWEST_FAILURES:
                    self.views.append((types, mode_of_view, chosen))
                    of_mode = 1 if not modes else ALL_MODES if mode_of_view < 0 else (1 - ALL_MODES) / modes
                    log_shares.append(math.log(part * of_mode))
        self.log_shares, self.whole = np.array(log_shares), np.array([types.all() for types, *_ in self.views])
        self.single = np.array([types.sum() == 1 < types.size for types, *_ in self.views])
        members = np.concatenate([np.zeros(0, np.intp), *(chosen for *_, chosen in self.views)])
        starts = np.cumsum([0, *(chosen.size for *_, chosen in self.views)])
        self.sums = sparse.csr_array((np.ones(members.size), members, starts), (len(self.views), cells.size))
        self.first_made = np.zeros(motors.types, np.intp)
        np.maximum.at(self.first_made, motors.motor_type, motors.made)

    def leads(self) -> Iterator[Lead]:
        """The suspects that could be findings if healthy groups did not differ at all."""
        record, traits = self.record, self.record.motors.traits
        everything = np.ones(record.row.size, bool)
        yield from self._by_month("production", record.made, everything, everything, SINCE, SPAN)
        # Where one month's motors are alone at an age, the calendar is only their age over again.
        made = crossed(record.stratum, record.made, record.exposure, (self.strata, int(record.made.max()) + 1))
        mixed = (made.max(axis=1) < _ALONE * made.sum(axis=1))[record.stratum]
        yield from self._by_month("calendar", record.month, mixed, mixed, CALENDAR, CALENDAR / 2)
        for number, trait in enumerate(traits):
            codes = trait.codes[record.row]
            known = codes >= 0
            part = CUSTOMER if trait.of_use else TRAITS / sum(not other.of_use for other in traits)
            by_month = not trait.of_use and len(trait.values) <= MOST_VALUES_BY_MONTH
            yield from self._by_value(number, codes, part / 2 if by_month else part)
            for value in range(len(trait.values)) if by_month else ():
                each = part / 4 / len(trait.values)
                yield from self._by_month("production", record.made, codes == value, known, each, each, (number, value))

    def _log_shares(self, groups: _Groups) -> Floats:
        ended = groups.kind == "production" and groups.months is not None and groups.months[:, 0].all()
        if not (ended or groups.kind == "customer") or self.record.motors.types == 1:
            return self.log_shares
        return self.log_shares + np.log(np.where(self.whole, MOSTLY_PLANT / PLANT, (1 - MOSTLY_PLANT) / (1 - PLANT)))

    def _tallied(self, codes: Indices, size: int, chosen: Flags, known: Flags) -> tuple[Floats, Floats, Floats]:
        """The `chosen` pieces' shares by stratum and code, their failures by cell and code, and each cell's total."""
        record, failed, cells = self.record, self.failed, self.cell_stratum.size
        exposure = crossed(record.stratum, codes, record.exposure * chosen, (self.strata, size))
        whole = summed(record.stratum, record.exposure * known, self.strata)
        own = crossed(self.cell, codes[failed], record.failures[failed] * chosen[failed], (cells, size))
        return share(exposure, whole[:, None]), own, summed(self.cell, record.failures[failed] * known[failed])

    def _by_value(self, trait: int, codes: Indices, part: float) -> Iterator[Lead]:
        about = self.record.motors.traits[trait]
        returns = summed(codes[self.failed] + 1, self.record.failures[self.failed], len(about.values) + 1)[1:]
        values = np.argsort(-returns, kind="stable")[: min((returns >= FEWEST_FAILURES).sum(), MOST_VALUES)]
        if not values.size:
            return
        place = np.full(len(about.values) + 1, -1)
        place[values] = np.arange(values.size)
        tallies = self._tallied(np.maximum(place[codes], 0), values.size, place[codes] >= 0, codes >= 0)
        log_share = np.full(values.size, math.log(part / len(about.values)))
        kind: Kind = "customer" if about.of_use else "production"
        yield from self._sieved(_Groups(kind, *tallies, log_share, trait=trait, values=values))

    def _by_month(
        self,
        kind: Kind,
        month: Indices,
        chosen: Flags,
        known: Flags,
        since: float,
        span: float,
        mark: tuple[int, int] = (-1, -1),
    ) -> Iterator[Lead]:
        size = int(month.max()) + 1
        shares, own, failures = self._tallied(month, size, chosen, known)
        shares, own = (np.cumsum(np.pad(x, ((0, 0), (1, 0))), axis=1) for x in (shares, own))
        newest, oldest = np.triu_indices(size)
        length = oldest - newest + 1
        longest = LONGEST_SPAN if mark[0] < 0 else _LONGEST_MARKED_SPAN
        lengths = 1 / (length * (length + 1.0))
        lasts = (kind != "calendar") | (self.record.motors.month_ends[oldest + 1] >= SHORTEST_SURGE)
        families = [
            ((newest == 0) & lasts, since * np.sqrt(np.minimum(length, LONGEST_SPAN))),
            ((newest > 0) & ((length <= longest) | (oldest == size - 1)), span * lengths),
        ]
        for some, parts in families:
            months = np.column_stack([newest[some], oldest[some]])
            time, failed = (x[:, months[:, 1] + 1] - x[:, months[:, 0]] for x in (shares, own))
            yield from self._sieved(
                _Groups(kind, time, failed, failures, np.log(parts[some] * EACH_MONTH), months, *mark)
            )

    def _sieved(self, groups: _Groups) -> Iterator[Lead]:
        """The log likelihood ratio is guessed from three cumulants, as that of a scaled Poisson count."""
        weights = self.sums @ sparse.csr_array(
            (groups.failures, (np.arange(groups.failures.size), self.cell_stratum)), (groups.failures.size, self.strata)
        )
        spread = groups.shares * (1 - groups.shares)
        excess, variance = self.sums @ groups.own - weights @ groups.shares, weights @ spread
        least = self.needed - _SIEVE_SLACK - self._log_shares(groups)[:, None] - groups.log_share
        if groups.kind == "production" and groups.trait < 0:
            least -= MOST_GAIN * self.single[:, None]
        view, column = np.nonzero((excess > 2) & (variance > 1e-6) & (excess**2 > 2 * least * variance))
        if not view.size:
            return
        third = (weights @ (spread * (1 - 2 * groups.shares)))[view, column]
        excess, variance, least = excess[view, column], variance[view, column], least[view, column]
        skew = np.clip(third / variance, 0.05, 1)
        log_ratio = np.log1p(skew * excess / variance) / skew
        margin = (variance / skew + excess) * log_ratio - excess / skew - least
        good = np.flatnonzero((margin > 0) & (log_ratio > 0.9 * math.log(self.min_ratio)))
        good = good[np.argsort(-margin[good], kind="stable")]
        taken: dict[tuple[int, int], int] = {}
        for at in good:
            rivals = (int(view[at]), -1 if groups.values is None else int(column[at]))
            taken[rivals] = taken.get(rivals, 0) + 1
            if taken[rivals] <= 3:
                yield from self._weighed(groups, view[at], column[at])

    def _weighed(self, groups: _Groups, view: int, column: int) -> Iterator[Lead]:
        types, mode, cells = self.views[view]
        shares = groups.shares[self.cell_stratum[cells], column]
        contrast = Contrast.of(groups.own[cells, column], groups.failures[cells], shares)
        log_share = float(self._log_shares(groups)[view] + groups.log_share[column])
        suspect = Suspect(groups.kind, types, log_share, mode=mode, trait=groups.trait, value=groups.value)
        if groups.values is not None:
            suspect = replace(suspect, value=int(groups.values[column]))
        elif groups.months is not None:
            newest, oldest = map(int, groups.months[column])
            improved = newest > 0 and oldest >= self.first_made[types].max() - 1 and oldest - newest >= _TEETHING_MONTHS
            over = (newest >= _SURGE_OVER or oldest >= _LONGEST_SURGE) if groups.kind == "calendar" else improved
            suspect = replace(suspect, months=(newest, oldest), over=bool(over))
        most = contrast.log_evidence(self.min_ratio) + MOST_GAIN * suspect.may_borrow
        if contrast.ratio >= self.min_ratio and most + log_share >= self.needed:
            yield suspect, contrast


def type_shares(record: Record) -> Floats:
    """A fifth goes to the types equally and the rest to the large ones, whose faults cost most and can be seen."""
    size = summed(record.motor_type, record.failures, record.motors.types) ** 1.5
    return (TYPES if size.size > 1 else 1) * (0.2 / size.size + 0.8 * size / size.sum())


def _scopes(record: Record) -> Iterator[tuple[Flags, float]]:
    family, types = record.motors.family, record.motors.types
    yield from zip(np.eye(types, dtype=bool), type_shares(record), strict=True)
    if types > 1:
        yield np.ones(types, bool), PLANT
        families = [family == code for code in np.unique(family[family >= 0])]
        yield from ((members, FAMILIES / len(families)) for members in families if 1 < members.sum() < types)
