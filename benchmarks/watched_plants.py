"""Simulated plants for the validation of the watches. Times are months; the watch begins at 0, after 36 months."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qc_plugins import Table
from qc_plugins.kinds.life import LIFE

PAST, FUTURE, WARRANTY, CUSTOMERS, LINES, FAMILIES = 36, 24, 24.0, 40, 3, 6
MODES, COSTS = np.array(["assembly", "winding", "bearing"]), np.array([150.0, 600.0, 300.0])
_MONTHS = PAST + FUTURE + int(WARRANTY) + 1


@dataclass(frozen=True)
class Health:
    """Standard deviations of the log failure rate, and the yearly wave's height. `wander` has a memory of 5 months."""

    lots: float = 0.2
    wander: float = 0.1
    production_months: float = 0.08
    calendar_months: float = 0.1
    season: float = 0.2
    customers: float = 0.2
    lines: float = 0.08


@dataclass(frozen=True)
class Fault:
    """The failure rate times `ratio`, wherever everything that is given applies. Spans are (from, to)."""

    ratio: float = 1.0
    motor_type: int | None = None
    family: int | None = None
    customer: int | None = None
    line: int | None = None
    mode: int | None = None
    shipped: tuple[float, float] = (-np.inf, np.inf)
    failed: tuple[float, float] = (-np.inf, np.inf)


@dataclass(frozen=True)
class WatchedPlant:
    """`shipments` and `failures` are columns. A failure is `added` if it would not have happened without the fault."""

    shipments: dict[str, np.ndarray]
    failures: dict[str, np.ndarray]

    @classmethod
    def draw(
        cls, rng: np.random.Generator, types: int, motors: int, health: Health = Health(), fault: Fault = Fault()
    ) -> Self:
        """`motors` are shipped by time 0. About 3% fail under warranty, in three modes with their own curves."""
        sent = _shipments(rng, types, motors)
        kind, month = sent["motor_type"], (sent["shipped"] + PAST).astype(int)
        wander = rng.normal(0, health.wander, (types, _MONTHS))
        for k in range(1, _MONTHS):
            wander[:, k] = 0.8 * wander[:, k - 1] + 0.6 * wander[:, k]
        lots = wander + rng.normal(0, health.lots, wander.shape) + rng.normal(0, health.production_months, _MONTHS)
        sent["build"] = np.exp(lots[kind, month] + rng.normal(0, health.lines, LINES)[sent["line"]])
        level = sent["build"] * np.exp(rng.normal(0, health.customers, CUSTOMERS))[sent["customer"]]
        wave = 1 + health.season * np.cos((np.arange(_MONTHS) / 12 + rng.random()) * 2 * np.pi)
        calendar = wave * np.exp(rng.normal(0, health.calendar_months, _MONTHS))
        shares = 0.009 * np.exp(rng.normal(0, 0.4, (types, 3)))
        shapes = np.array([0.45, 1.1, 2.5]) * np.exp(rng.normal(0, 0.2, (types, 3)))

        # Failures are proposed at the highest rate, and each is kept with the chance that its own rate gives.
        peak = calendar.max() * max(fault.ratio, 1)
        proposed = rng.poisson((sent["units"] * level)[:, None] * shares[kind] * peak)
        shipment, mode = np.divmod(np.repeat(np.arange(proposed.size), proposed.ravel()), 3)
        age = WARRANTY * rng.random(mode.size) ** (1 / shapes[kind[shipment], mode])
        about = {name: column[shipment] for name, column in sent.items()} | {"mode": mode}
        day, hit = about["shipped"] + age, np.ones(mode.size, bool)
        for name in ("motor_type", "family", "customer", "line", "mode"):
            hit &= getattr(fault, name) is None or about[name] == getattr(fault, name)
        for when, (start, end) in ((about["shipped"], fault.shipped), (day, fault.failed)):
            hit &= (when >= start) & (when < end)
        luck = rng.random(mode.size) * peak / calendar[(day + PAST).astype(int)]
        kept = luck < np.where(hit, fault.ratio, 1)
        delay, cost = rng.gamma(1.5, 0.5, mode.size), COSTS[mode] * rng.lognormal(-0.125, 0.5, mode.size)
        found = {"shipment": shipment, "mode": mode, "age": age, "delay": delay, "cost": cost, "added": luck >= 1}
        return cls(sent, {name: column[kept] for name, column in found.items()})

    def only(self, motor_type: int) -> Self:
        own = self.shipments["motor_type"] == motor_type
        failures = {name: column[own[self.failures["shipment"]]] for name, column in self.failures.items()}
        failures["shipment"] = (np.cumsum(own) - 1)[failures["shipment"]]
        return replace(self, shipments={name: x[own] for name, x in self.shipments.items()}, failures=failures)

    def true_ratio(self, lot: str) -> float:
        """Of a lot's build to all lots', in a healthy plant of one type."""
        sent = self.shipments
        own = (sent["shipped"] + PAST).astype(int) == int(lot[1:])
        return float(np.divide(*(np.average(sent["build"], weights=sent["units"] * some) for some in (own, ~own))))

    def known(self, today: float) -> np.ndarray:
        failures = self.failures
        return self.shipments["shipped"][failures["shipment"]] + failures["age"] + failures["delay"] <= today

    def added_cost_to_come(self, today: float) -> float:
        shipped = self.shipments["shipped"][self.failures["shipment"]] < today
        return float(self.failures["cost"][self.failures["added"] & shipped & ~self.known(today)].sum())

    def table(self, today: float) -> Table:
        sent, known = self.shipments, self.known(today)
        seen = {name: column[known] for name, column in self.failures.items()}
        out, age = np.flatnonzero(sent["shipped"] < today), today - sent["shipped"]
        running = np.maximum(sent["units"] - np.bincount(seen["shipment"], minlength=age.size), 0)[out]
        rows, none = np.append(seen["shipment"], out), np.full(out.size, np.nan)
        columns = {
            "time": np.append(seen["age"], np.minimum(age[out], WARRANTY)),
            "status": np.repeat(["failed", "suspended"], [known.sum(), out.size]).tolist(),
            "count": np.append(np.ones(known.sum()), running),
            "current_age": age[rows],
            "report_delay": np.append(seen["delay"], none),
            "cost": np.append(seen["cost"], none),
            "mode": [*MODES[seen["mode"]].tolist(), *[""] * out.size],
            "lot": [f"L{month}" for month in (sent["shipped"][rows] + PAST).astype(int).tolist()],
        }
        for name in ("motor_type", "family", "customer", "line"):
            columns[name] = [f"{name[0].upper()}{code}" for code in sent[name][rows].tolist()]
        return LIFE.table(columns, time_unit="months")


def _shipments(rng: np.random.Generator, types: int, motors: int) -> dict[str, np.ndarray]:
    """Types and customers are sized by Zipf's law. A quarter of the types, none of the first five, start late."""
    size = motors * _zipf(types) * (PAST + FUTURE) / PAST
    lines = np.clip(4 * np.sqrt(size), 10, 1500).astype(int)
    kind = np.repeat(np.arange(types), lines)
    start = np.where((rng.random(types) < 0.25) & (np.arange(types) > 4), rng.uniform(-PAST, 12, types), -PAST)
    sent = {
        "motor_type": kind,
        "family": kind % FAMILIES,
        "shipped": rng.uniform(-PAST, FUTURE, kind.size),
        "units": 1 + rng.poisson(np.maximum(size / lines - 1, 0)[kind] * rng.gamma(2, 0.5, kind.size)),
        "customer": rng.choice(CUSTOMERS, kind.size, p=_zipf(CUSTOMERS)),
        "line": rng.integers(LINES, size=kind.size),
    }
    return {name: column[sent["shipped"] >= start[kind]] for name, column in sent.items()}


def _zipf(size: int) -> np.ndarray:
    weights = 1 / np.arange(1.0, size + 1)
    return weights / weights.sum()
