"""Simulated fleets whose future is known, for the validation of the forecasts. Times are months, and today is 0.

Motors leave every week. Each delivery's hazard is a curve in age, times a factor of its own, times the calendar's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from qc_plugins import Table
from qc_plugins.kinds.life import LIFE

WEEK, YEAR = 0.25, 12.0
DAYS = np.arange(-60, 60, WEEK)
Rng = np.random.Generator
Curve = Callable[[Rng, np.ndarray], np.ndarray]
"""A cumulative hazard at the given ages, or a factor at the given days. Only proportions matter."""


def weibull(rng: Rng, ages: np.ndarray) -> np.ndarray:
    return ages ** np.exp(rng.uniform(np.log(0.6), np.log(2.8)))


def steady(_: Rng, days: np.ndarray) -> np.ndarray:
    return np.ones(days.size)


def wandering(size: float) -> Curve:
    """A factor by month, of which 85% is left a month later."""

    def path(rng: Rng, days: np.ndarray) -> np.ndarray:
        logs = np.convolve(rng.normal(0, size * np.sqrt(1 - 0.85**2), 160), 0.85 ** np.arange(30), "valid")
        return np.exp(logs[(days + 60).astype(int)])

    return path


def seasonal(rng: Rng, days: np.ndarray) -> np.ndarray:
    """Three hot months a year double the rate."""
    return np.where((days + rng.uniform(0, YEAR)) % YEAR < 3, 2.0, 1.0)


def lots(scatter: float, months: float) -> Curve:
    return lambda rng, days: rng.gamma(scatter**-2, scatter**2, 200)[((days + 60.3) // months).astype(int)]


def since(ago: float, ratio: float) -> Curve:
    return lambda _, days: np.where(days >= -ago, ratio, 1.0)


@dataclass(frozen=True)
class Story:
    """`failures` are expected by today. Each brings `batch` motors back on average, and reports wait for the end of a
    `collected` span. With `inspected`, an age at failure is known only within such a span. `recorded` are the ages
    of the changes that the forecast is told of.
    """

    failures: float = 200
    months: int = 30
    curve: Curve = weibull
    made: Curve = steady
    calendar: Curve = steady
    sales: Curve = steady
    warranties: Sequence[float] = (24,)
    delay: float = 0.7
    batch: float = 1
    collected: float = 0
    inspected: float = 0
    share: float = 0.02
    price: float = 200
    customers: Sequence[float] = (1.0,)
    recorded: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Fleet:
    """`columns` are what is known today. The rest has an entry for each return to come, also of later shipments."""

    columns: dict[str, np.ndarray]
    reported: np.ndarray
    cost: np.ndarray
    shipped: np.ndarray
    customer: np.ndarray

    def outcomes(self, rows: np.ndarray | bool = True) -> dict[str, float]:
        owed, soon = rows & (self.shipped < 0), rows & (self.reported <= YEAR)
        return {
            "returns": (owed & soon).sum(),
            "cost": self.cost[owed & soon].sum(),
            "reserve": self.cost[owed].sum(),
            "returns_with_shipments": soon.sum(),
        }


def table(fleets: Sequence[Fleet]) -> Table:
    columns = {name: np.concatenate([fleet.columns[name] for fleet in fleets]) for name in fleets[0].columns}
    return LIFE.table(columns, time_unit="months")


def draw(story: Story, rng: Rng, **labels: str) -> Fleet:
    days = np.arange(-story.months, YEAR, WEEK) + WEEK * rng.uniform(0.05, 0.95)
    ages = np.arange(0, max(story.warranties) + WEEK, WEEK)
    warranty, buyer = rng.choice(story.warranties, days.size), rng.integers(len(story.customers), size=days.size)
    middles = days[:, None] + ages[:-1] + WEEK / 2
    hazard = np.diff(story.curve(rng, ages)) * np.interp(middles, DAYS, story.calendar(rng, DAYS))
    hazard *= (story.made(rng, days) * np.array(story.customers)[buyer])[:, None] * (ages[:-1] < warranty[:, None])
    hazard *= story.share / np.median(hazard.sum(axis=1)) / story.batch
    sales = story.sales(rng, days)
    size = story.failures / story.batch / (sales @ (hazard * (middles < -story.delay)).sum(axis=1))
    units = rng.poisson(sales * size)

    survival = np.exp(-np.cumsum(hazard, axis=1))
    events = rng.multinomial(units, -np.diff(survival, axis=1, prepend=1, append=0))[:, :-1]
    delivery, week = (np.repeat(index.ravel(), events.ravel()) for index in np.indices(events.shape))
    life, delay = (week + rng.random(week.size)) * WEEK, rng.gamma(2, story.delay / 2, week.size)
    motors = rng.geometric(1 / story.batch, week.size)
    delivery, life, delay = delivery.repeat(motors), life.repeat(motors), delay.repeat(motors)
    good, failed, seen = life, days[delivery] + life, np.minimum(-days, warranty)
    if story.inspected:
        good, life = (whole(life / story.inspected) * story.inspected for whole in (np.floor, np.ceil))
        seen, delay = seen // story.inspected * story.inspected, 0 * delay
    reported = days[delivery] + life + delay
    if story.collected:
        phase = rng.uniform(0, story.collected)
        reported = np.ceil((reported - phase) / story.collected) * story.collected + phase
    cost, known = story.price * rng.weibull(1.5, life.size), reported <= 0

    out = np.flatnonzero((days < 0) & (units > 0))
    running = np.maximum(units - np.bincount(delivery[known], minlength=days.size), 0)[out]
    rows, none = np.append(delivery[known], out), np.full(out.size, np.nan)
    columns = {
        "time_from": np.append(good[known], seen[out]),
        "time_to": np.append(life[known], none),
        "status": np.repeat(["failed", "suspended"], [known.sum(), out.size]),
        "count": np.append(np.ones(known.sum()), running),
        "current_age": -days[rows],
        "warranty_age": warranty[rows].astype(float),
        "report_delay": np.append((reported - days[delivery] - life)[known], none),
        "cost": np.append(cost[known], none),
        **({"customer": buyer[rows].astype(str)} if len(story.customers) > 1 else {}),
        **{name: np.full(rows.size, label) for name, label in labels.items()},
    }
    # Between inspections, the forecast is of failures as they happen.
    due = failed if story.inspected else reported
    coming = due > 0
    return Fleet(columns, due[coming], cost[coming], days[delivery][coming], buyer[delivery][coming])


def plant(rng: Rng, types: int, failures: float, *, common: float = 0.0, worse: float = 1.0) -> list[Fleet]:
    """A few large types and many small, in six families with a level, a shape and a price each. Of eight customers
    one is harsh. All types feel a wandering calendar of the size `common`, and are `worse` since eight months ago.
    """
    sizes, families = 1 / np.arange(1, types + 1), rng.normal(size=(6, 3))
    path, fleets = wandering(common)(rng, DAYS), []
    for place, size in enumerate(sizes / sizes.sum()):
        family = rng.integers(6)
        level, shape, price = np.exp([0.4, 0.3, 0.6] * families[family] + rng.normal(0, [0.4, 0.2, 0.3]))
        months = int(rng.integers(6, 37)) if place % 2 else 36
        story = Story(
            failures * size * level * (months / 36) ** 2,
            months,
            curve=lambda _, ages, shape=shape: (ages / 24) ** (1.6 * shape) + 0.3 * -np.expm1(-ages / 2),  # type: ignore[misc]
            made=lambda rng, days: lots(0.2, 1)(rng, days) * since(8, worse)(rng, days),
            calendar=lambda *_: path,
            share=0.02 * level,
            price=200 * price,
            customers=(2.0, *[1.0] * 7),
        )
        fleets.append(draw(story, rng, motor_type=f"T{place}", family=f"F{family}"))
    return fleets
