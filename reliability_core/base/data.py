"""Life data: what is known about when each unit failed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import DataError, FitError

_DEAD_ON_ARRIVAL = "A failure at time 0 is dead on arrival and has no place in a life fit"


@dataclass(frozen=True, init=False, eq=False)
class LifeData:
    """Rows of `count` units that each fail in (`lower`, `upper`], validated once and read-only.

    A row is an exact failure when lower == upper, a suspension when upper is infinite, and left-censored when
    lower is 0. `entry` is the age at which a row came under observation, or None when all were watched from new.
    `right_truncation` is the age by which a row had to fail to be in the data at all (infinite for a row with no such
    limit), or None when no row has one. Rows keep their order, so that they stay aligned with covariates.

    >>> data = LifeData([120, 0, 500], [120, 200, math.inf], count=[1, 2, 40])
    >>> data.failures, data.suspensions, data.has_intervals
    (3.0, 40.0, True)
    """

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats | None
    right_truncation: Floats | None

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        right_truncation: ArrayLike | None = None,
    ) -> None:
        low = _numbers(lower, "time").copy()
        high = _numbers(upper, "time", low.size).copy()
        _check_ages(low, "time")
        _require(high >= low, high, "An interval must not end before it starts")
        _require(high > 0, high, _DEAD_ON_ARRIVAL)
        self._store(low, high, _counts(count, low.size), entry, right_truncation)

    @classmethod
    def exact(
        cls,
        times: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        right_truncation: ArrayLike | None = None,
    ) -> Self:
        """Every unit failed, at a known time."""
        return cls(times, times, count=count, entry=entry, right_truncation=right_truncation)

    @classmethod
    def right_censored(
        cls,
        failures: ArrayLike,
        suspensions: ArrayLike = (),
        *,
        failure_counts: ArrayLike | None = None,
        suspension_counts: ArrayLike | None = None,
    ) -> Self:
        """Failure times, and the ages of the units still running. The failures are the first rows."""
        failed, running = _numbers(failures, "failure time"), _numbers(suspensions, "suspension time")
        lower = np.concatenate((failed, running))
        _check_ages(lower, "time")
        _require(failed > 0, failed, _DEAD_ON_ARRIVAL)
        upper = lower.copy()
        upper[failed.size :] = np.inf
        if failure_counts is None and suspension_counts is None:
            count = np.ones(lower.size)
        else:
            count = np.concatenate((_counts(failure_counts, failed.size), _counts(suspension_counts, running.size)))
        data = cls.__new__(cls)
        data._store(lower, upper, count, None, None)
        return data

    @classmethod
    def from_status(
        cls,
        times: ArrayLike,
        failed: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        right_truncation: ArrayLike | None = None,
    ) -> Self:
        """One time a row, with `failed` true for a failure and false for a suspension."""
        lower = _numbers(times, "time").copy()
        if not (isinstance(failed, np.ndarray) and failed.dtype == bool and failed.shape == lower.shape):
            status = _numbers(failed, "status", lower.size)
            _require((status == 0) | (status == 1), status, "A status must be true (failed) or false (suspended)")
            failed = status == 1
        _check_ages(lower, "time")
        upper = lower.copy()
        upper[np.flatnonzero(~failed)] = np.inf
        _require(upper > 0, upper, _DEAD_ON_ARRIVAL)
        data = cls.__new__(cls)
        data._store(lower, upper, _counts(count, lower.size), entry, right_truncation)
        return data

    def _store(
        self, lower: Floats, upper: Floats, count: Floats, entry: ArrayLike | None, right_truncation: ArrayLike | None
    ) -> None:
        entered, ends = None, None if right_truncation is None else _ends(right_truncation, lower, upper)
        if ends is not None:
            # A unit that had to fail by some age has not failed after it.
            upper = np.minimum(upper, ends)
        if entry is not None:
            ages = _numbers(entry, "entry time", lower.size).copy()
            _check_ages(ages, "entry time")
            _require(ages < upper, ages, "A unit must enter observation before it fails")
            # A unit seen alive at entry and later found failed has failed since its entry.
            lower = np.where((lower == 0) & (upper < np.inf), ages, lower)
            _require(ages <= lower, ages, "A unit must enter observation no later than its time")
            if ages.any():
                entered = ages
                entered.setflags(write=False)
        for array in (lower, upper, count):
            array.setflags(write=False)
        vars(self).update(lower=lower, upper=upper, count=count, entry=entered, right_truncation=ends)

    def __len__(self) -> int:
        return self.lower.size

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        """Which rows are failures, of any kind."""
        failed = self.upper < np.inf
        failed.setflags(write=False)
        return failed

    @cached_property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    @cached_property
    def suspensions(self) -> float:
        return float(self.count[~self.failed].sum())

    @cached_property
    def has_intervals(self) -> bool:
        """Whether some failure is known only within an interval."""
        return bool((self.failed & (self.lower < self.upper)).any())

    @cached_property
    def oldest(self) -> float:
        """The greatest age the data say anything about."""
        return float(np.where(self.failed, self.upper, self.lower)[self.count > 0].max(initial=0))

    @cached_property
    def informative(self) -> NDArray[np.bool_]:
        """Which rows bear on a fit: not those of no units, nor those that say only what had to be so.

        The latter are suspensions that were never watched running, and failures at any time up to the right truncation.
        """
        ended = self.failed if self.right_truncation is None else self.upper < self.right_truncation
        used = (self.count > 0) & (ended | (self.lower > (0 if self.entry is None else self.entry)))
        used.setflags(write=False)
        return used

    def select(self, rows: ArrayLike, *, weights: Floats | None = None) -> Self:
        """The rows picked by a mask or by indices. `weights` multiply their counts."""
        rows = np.asarray(rows)
        count = self.count[rows] if weights is None else self.count[rows] * weights
        entry, ends = (None if ages is None else ages[rows] for ages in (self.entry, self.right_truncation))
        data = type(self).__new__(type(self))
        data._store(self.lower[rows], self.upper[rows], count, entry, ends)
        return data

    def scaled(self, factor: float | Floats) -> Self:
        """Every age multiplied by a positive factor, or by one for each row."""
        entry, ends = (None if ages is None else ages * factor for ages in (self.entry, self.right_truncation))
        lower, upper = self.lower * factor, self.upper * factor
        return type(self)(lower, upper, count=self.count, entry=entry, right_truncation=ends)

    def merged(self) -> Self:
        """The informative rows in order of age, equal ones as one: the same however the data were written down."""
        used = self.informative
        names = ("lower", "upper", "entry", "right_truncation")
        columns = {name: ages[used] for name in names if (ages := getattr(self, name)) is not None}
        rows = np.array(list(columns.values()))
        order = np.lexsort(rows[::-1])
        rows = rows[:, order]
        first = np.flatnonzero(np.append(order.size > 0, (rows[:, 1:] != rows[:, :-1]).any(axis=0)))
        count = np.add.reduceat(self.count[used][order], first)
        return type(self)(**dict(zip(columns, rows[:, first], strict=True)), count=count)

    def refuse_right_truncation(self, subject: str) -> None:
        """For an estimator, named by `subject`, that would take the failures seen for all the failures there are."""
        if self.right_truncation is not None:
            raise FitError(
                f"{subject} cannot allow for right truncation, where a unit is in the data only because it failed by "
                "a certain age. Life would come out too short. Use the plain weibull with estimator=mle, or best-fit."
            )


def _numbers(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"Every {name} must be a number: {error}.") from None
    if array.ndim == 0:
        return np.full(1 if size is None else size, array)
    if array.ndim > 1:
        raise DataError(f"Give each {name} in a flat list, not in an array of shape {array.shape}.")
    if size is not None and array.size != size:
        raise DataError(f"There are {size} rows but {array.size} values of {name}.")
    return array


def _counts(values: ArrayLike | None, size: int) -> Floats:
    if values is None:
        return np.ones(size)
    count = _numbers(values, "count", size).copy()
    _check_ages(count, "count")
    return count


def _ends(values: ArrayLike, lower: Floats, upper: Floats) -> Floats | None:
    ends = _numbers(values, "right truncation", lower.size).copy()
    _require(ends > 0, ends, "Every right truncation must be positive, or infinite where there is none")
    _require(
        (upper < np.inf) | (ends == np.inf),
        ends,
        "A unit that had to fail to be in the data cannot be a suspension, so a suspension has no right truncation",
    )
    _require((lower < ends) | (upper <= ends), ends, "A unit must fail no later than its right truncation")
    ends.setflags(write=False)
    return ends if (ends < np.inf).any() else None


def _check_ages(values: Floats, name: str) -> None:
    if values.size and not (values.min() >= 0 and values.max() < np.inf):
        _require((values >= 0) & (values < np.inf), values, f"Every {name} must be finite and not negative")


def _require(holds: NDArray[np.bool_], values: Floats, rule: str) -> None:
    if np.count_nonzero(holds) < holds.size:
        row = int(holds.argmin())
        raise DataError(f"{rule}: row {row + 1} has {values[row]:g}.")
