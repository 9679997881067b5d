"""A plant's time in the field, cut into pieces of one band of age and one calendar month. Times are months."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.lot_watch import Flags, Indices

MONTHS_KEPT = 120
# The failure rate changes fastest at first. From the last of these on, a band is one month wide.
_FIRST_BANDS = np.array([0, 0.04, 0.2, 0.5, 1, 1.5])
_INSTANT = 1e-3
# Some reports are quicker than any of the typical delays, so no day counts as wholly unheard.
_HEARD_AT_ONCE = 0.02
# Dates are bunched if three of a month's days have this share of the failures.
_DAYS, _BUNCHED, _FEWEST_DATES = 30, 0.4, 20


@dataclass(frozen=True, eq=False)
class Trait:
    """What motors have in common, such as a customer or a production line. `codes` is −1 where it is not known."""

    name: str
    values: list[str]
    codes: Indices
    of_use: bool = False


@dataclass(frozen=True, eq=False)
class Motors:
    """Rows of `count` motors, sorted by type, watched from the age `entry` to `age`, and now aged `today`.

    Months are counted back: `made` is 0 for this month, and month k ended `month_ends[k]` ago.
    `family` has an entry for each type. It and `mode` are −1 for none. The warranty ends at the age `limit`.
    """

    motor_type: Indices
    family: Indices
    made: Indices
    entry: Floats
    age: Floats
    today: Floats
    limit: Floats
    count: Floats
    failed: Flags
    mode: Indices
    traits: list[Trait]
    month_ends: Floats
    delays: Floats

    @property
    def types(self) -> int:
        return self.family.size

    def clock(self) -> tuple[Floats, Floats]:
        """Times ago, and the time since then with each day weighted by the share of its failures that are known.

        Where most failures are dated on a few days of the month, such as the first, the month's weight lies on those.
        """
        starts, lengths = self.month_ends[1:], np.append(1, np.diff(self.month_ends)[1:])
        ago = np.maximum(self.today - self.age, 0)[self.failed]
        month = np.minimum(np.searchsorted(starts, ago, "right"), starts.size - 1)
        day = np.clip(((starts[month] - ago) / lengths[month] * _DAYS).astype(np.intp), 0, _DAYS - 1)
        dated = np.bincount(day, self.count[self.failed], _DAYS)
        bunched = dated.sum() >= _FEWEST_DATES and np.sort(dated)[-3:].sum() > _BUNCHED * dated.sum()
        by_day = _DAYS * (dated / dated.sum() + 0.001) if bunched else np.ones(_DAYS)
        knots = np.append(0, np.maximum(starts[:, None] - np.outer(lengths, np.arange(_DAYS)[::-1] / _DAYS), 0))
        late = np.maximum(knots[:, None] - self.delays, 0).mean(axis=1)
        steps = np.diff(late + _HEARD_AT_ONCE * (knots - late)) * np.tile(by_day[::-1], starts.size)
        return knots, np.append(0, np.cumsum(steps))


@dataclass(frozen=True, eq=False)
class Record:
    """The pieces, in the order of their rows. Only pieces of one `stratum` are compared: the same type and age."""

    motors: Motors
    edges: Floats
    row: Indices
    band: Indices
    month: Indices
    exposure: Floats
    failures: Floats
    stratum: Indices

    @classmethod
    def of(cls, motors: Motors) -> Self:
        age = np.where(motors.failed, np.maximum(motors.age, motors.entry + _INSTANT), motors.age)
        today = np.maximum(motors.today, age * (age > 0))
        entry = np.maximum(motors.entry, today - motors.month_ends[-1])
        edges = np.append(_FIRST_BANDS, np.arange(2, max(age.max(), 2) + 1))
        first = np.searchsorted(edges, entry, "right") - 1
        bands = np.where((age > entry) & (motors.count > 0), np.searchsorted(edges, age) - first, 0)
        row = np.repeat(np.arange(age.size), bands)
        band = np.arange(row.size) - (np.cumsum(bands) - bands - first)[row]
        began = today[row] - np.maximum(edges[band], entry[row])
        ended = today[row] - np.minimum(edges[band + 1], age[row])

        month = np.minimum(np.searchsorted(motors.month_ends, ended, "right"), motors.month_ends.size - 1) - 1
        turn = np.minimum(motors.month_ends[month + 1], began)
        heard = np.interp([began, turn, ended], *motors.clock())
        kept = np.column_stack([began > turn + 1e-9, np.ones(row.size, bool)]).ravel()
        exposure = np.column_stack([heard[0] - heard[1], heard[1] - heard[2]]).ravel()[kept]
        row, band = np.repeat(row, 2)[kept], np.repeat(band, 2)[kept]
        month = np.column_stack([month + 1, month]).ravel()[kept]
        last = np.diff(row, append=-1) != 0
        failures = (motors.count * motors.failed)[row] * last
        stratum = compact(motors.motor_type[row] * edges.size + band)
        return cls(motors, edges, row, band, month, exposure * motors.count[row], failures, stratum)

    @cached_property
    def motor_type(self) -> Indices:
        return self.motors.motor_type[self.row]

    @cached_property
    def made(self) -> Indices:
        return self.motors.made[self.row]

    def only(self, pieces: Flags | Indices | slice) -> Self:
        parts = ("row", "band", "month", "exposure", "failures", "stratum")
        return replace(self, **{name: getattr(self, name)[pieces] for name in parts})

    def of_types(self, types: Flags) -> Self:
        if types.all():
            return self
        if types.sum() == 1:
            return self.only(slice(*np.searchsorted(self.motor_type, types.argmax() + np.arange(2))))
        return self.only(types[self.motor_type])

    def in_mode(self, mode: int) -> Floats:
        """Each piece's failures in that mode; −1 stands for all modes."""
        return self.failures if mode < 0 else self.failures * (self.motors.mode == mode)[self.row]

    def expected(self, failures: Floats, peers: Flags | bool = True) -> Floats:
        """Each piece's failures, at the rate that the `peers` of its stratum have."""
        rates = share(summed(self.stratum, failures * peers), summed(self.stratum, self.exposure * peers))
        return self.exposure * rates[self.stratum]

    def apart(self, pieces: Flags) -> Self:
        """These pieces are compared only with each other from now on, so whatever they share explains nothing more."""
        return replace(self, stratum=compact(2 * self.stratum + pieces))

    @cached_property
    def informative(self) -> Self:
        """Without the strata that have no failure."""
        some = self.only((np.bincount(self.stratum, self.failures) > 0)[self.stratum])
        return replace(some, stratum=compact(some.stratum))


def compact(codes: Indices) -> Indices:
    """The same groups, numbered from 0 without gaps."""
    if codes.size and codes.max() > 8 * codes.size + 1000:
        return np.unique(codes, return_inverse=True)[1]
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def summed(codes: Indices, weights: Floats, size: int = 0) -> Floats:
    return np.bincount(codes, weights, size).astype(float, copy=False)


def crossed(first: Indices, second: Indices, weights: Floats, shape: tuple[int, int]) -> Floats:
    """The sums of `weights` by two codes."""
    return summed(first * shape[1] + second, weights, shape[0] * shape[1]).reshape(shape)


def share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 0)
