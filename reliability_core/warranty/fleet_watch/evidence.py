"""A suspected cause, and how strongly the failures speak for it.

A failure among motors of one type and age falls in a group with probability ratio·p/(ratio·p + 1 − p), where the group
has the share p of the time in the field. The product of these needs no life distribution. The evidence is its average
over ratios from `min_ratio` up, divided by its average over the ratios that healthy groups of that size have.
"""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.fleet_watch.record import Record
from reliability_core.warranty.lot_watch import Flags

Kind = Literal["production", "calendar", "customer"]

LOG_RATIOS = np.arange(-40, 201) * 0.03
_LEAST_VARIANCE = 0.03**2
# A healthy group's log ratio is normal, though now and then wider than it seems; a few groups lie at `min_ratio`.
_WIDER, _WIDER_SHARE, _BORDERLINE_SHARE = 2.0, 0.1, 0.01
# The log ratios of true causes lie above `min_ratio` as half a normal with this deviation.
_CAUSES_SD = 0.8


@dataclass(frozen=True, eq=False)
class Suspect:
    """Motors of some `types`, perhaps with one `value` of a `trait`, in the months from `oldest` to `newest` ago.

    The months are those of failure for the kind `calendar`, and otherwise those of production; None stands for all.
    `log_share` is its share of the false alarms. One that is `over` explains failures, but is no cause for alarm.
    """

    kind: Kind
    types: Flags
    log_share: float
    months: tuple[int, int] | None = None
    mode: int = -1
    trait: int = -1
    value: int = -1
    over: bool = False

    @property
    def may_borrow(self) -> bool:
        return self.kind == "production" and self.trait < 0 and self.types.sum() == 1 < self.types.size

    def rows(self, record: Record) -> Flags:
        motors = record.motors
        rows = self.types[motors.motor_type]
        if self.trait >= 0:
            rows &= motors.traits[self.trait].codes == self.value
        if self.months and self.kind != "calendar":
            rows &= (motors.made >= self.months[0]) & (motors.made <= self.months[1])
        return rows

    def pieces(self, record: Record) -> Flags:
        pieces = self.rows(record)[record.row]
        if self.months and self.kind == "calendar":
            pieces &= (record.month >= self.months[0]) & (record.month <= self.months[1])
        return pieces

    def compared(self, record: Record) -> Record:
        """Its own pieces and their peers. Where the trait is not known, a motor is neither."""
        record = record.of_types(self.types)
        return record if self.trait < 0 else record.only((record.motors.traits[self.trait].codes >= 0)[record.row])


@dataclass(frozen=True, eq=False)
class Contrast:
    """`log_likelihood` is given at `LOG_RATIOS`, and is 0 at a ratio of 1."""

    observed: float
    ratio: float
    log_likelihood: Floats

    @classmethod
    def of(cls, own: Floats, failures: Floats, shares: Floats) -> Self:
        """By stratum: the group's failures, all failures, and the group's share of the time in the field."""
        shared = (failures > 0) & (shares > 0) & (shares < 0.999)
        observed, failures, shares = float(own[shared].sum()), failures[shared], shares[shared]
        return cls.along(observed, observed * LOG_RATIOS - failures @ np.log1p(shares[:, None] * np.expm1(LOG_RATIOS)))

    @classmethod
    def over_curves(
        cls, rates: Floats, log_weights: Floats | float, time: Floats, failures: Floats, own_time: Floats, own: float
    ) -> Self:
        """Of one type whose failure rate by band of age is one of the rows of `rates`, times an unknown level."""
        expected = (rates @ time)[:, None] + np.outer(rates @ own_time, np.expm1(LOG_RATIOS))
        fits = (log_weights + np.log(rates) @ failures)[:, None] - failures.sum() * np.log(expected)
        height = np.logaddexp.reduce(fits, axis=0) + own * LOG_RATIOS
        return cls.along(own, height - np.interp(0, LOG_RATIOS, height))

    @classmethod
    def along(cls, observed: float, log_likelihood: Floats) -> Self:
        """The ratio is the likeliest one if half a failure is taken from the group, which keeps it finite."""
        height = log_likelihood - LOG_RATIOS / 2
        top = int(np.clip(height.argmax(), 1, height.size - 2))
        before, at, after = height[top - 1 : top + 2]
        shift = np.clip((after - before) / (2 * (2 * at - before - after) or 1), -1, 1)
        return cls(observed, math.exp(np.interp(top + shift, np.arange(height.size), LOG_RATIOS)), log_likelihood)

    def log_evidence(self, min_ratio: float, variance: float = 0) -> float:
        """`variance` is that of the log ratio of a healthy group."""
        least, variance = math.log(min_ratio), variance + _LEAST_VARIANCE
        cause = self._averaged(np.where(least < LOG_RATIOS, -(((LOG_RATIOS - least) / _CAUSES_SD) ** 2) / 2, -np.inf))
        healthy = [
            math.log1p(-_WIDER_SHARE - _BORDERLINE_SHARE) + self._averaged(-(LOG_RATIOS**2) / (2 * variance)),
            math.log(_WIDER_SHARE) + self._averaged(-(LOG_RATIOS**2) / (2 * _WIDER * variance)),
            math.log(_BORDERLINE_SHARE) + np.interp(least, LOG_RATIOS, self.log_likelihood),
        ]
        return float(cause - np.logaddexp.reduce(healthy))

    def _averaged(self, log_weights: Floats) -> float:
        return float(np.logaddexp.reduce(self.log_likelihood + log_weights) - np.logaddexp.reduce(log_weights))
