"""Unidentified returns and second claims in the forecasts, on simulated fleets."""

import numpy as np
import pytest

from qc_site.analysis.models import PLANT
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.core.changes import Author
from qc_site.core.write import Entry, update, write
from qc_site.field.life import Selection
from qc_site.field.life.costed import costed_fleet
from qc_site.field.life.unidentified import spread
from qc_site.field.records import RETURNS, SHIPMENTS
from tests.factories import claim, days_ago, make_motor_type, ship

WARRANTY, MONTHS, MOTORS = 730, 30, 100


def simulate(random, shape, repeat_days, motors=MOTORS):
    """Shipments, and every claim to the end of the warranty, past and future. Days count from today.

    One motor in five fails under warranty. Two in three are repaired, and fail again after `repeat_days` on average.
    """
    scale, sent, claims = WARRANTY / 0.223 ** (1 / shape), [], []
    for month in range(MONTHS):
        start, serials = -30 * month - 5, [f"A{month * motors + n}" for n in range(motors)]
        sent.append({"day": start, "serial": f"{serials[0]} to {serials[-1]}"})
        for serial, life in zip(serials, scale * random.weibull(shape, motors), strict=True):
            day, repaired = start + int(life) + 1, False
            while day < start + WARRANTY:
                repaired, rma = repaired or random.random() < 2 / 3, f"R{len(claims)}"
                claims.append({"day": day, "rma": rma, "serial": serial, "repaired": repaired})
                if not repaired:
                    sent.append({"day": day, "serial": (serial := f"N{len(sent)}"), "replaces": rma})
                day += int(random.exponential(repeat_days) if repaired else scale * random.weibull(shape)) + 1
    return sent, claims


def store(sent, claims):
    def shipments(rows):
        values = [{"motor_type": "M1", "shipped_on": days_ago(-row.pop("day")), **row} for row in map(dict, rows)]
        write(SHIPMENTS, [Entry(one) for one in values], Author(via="import"))

    shipments(row for row in sent if row["day"] <= 0)
    past = [
        {"rma": row["rma"], "serial": row["serial"], "failed_on": days_ago(-row["day"]), "cost": 100}
        | {"outcome": "repaired" if row["repaired"] else "replaced"}
        for row in claims
        if row["day"] <= 0
    ]
    write(RETURNS, [Entry(row) for row in past])


def true_factor(shape, repeat_days):
    """All claims to come, over the first failures of the motors that have left, in a far larger fleet."""
    sent, claims = simulate(np.random.default_rng(1), shape, repeat_days, 40 * MOTORS)
    unsent, seen, first, every = {row["serial"] for row in sent if row["day"] > 0}, set(), 0, 0
    for row in claims:
        every += row["day"] > 0
        first += row["day"] > 0 and row["serial"] not in seen and row["serial"] not in unsent
        seen.add(row["serial"])
    return every / first


@pytest.mark.parametrize(("shape", "repeat_days"), [(1, 700), (2.5, 700)])
def test_second_claims_are_in_the_cost(db, shape, repeat_days):
    kind = make_motor_type()
    store(*simulate(np.random.default_rng(7), shape, repeat_days))
    fleet = costed_fleet(Selection(kind, days_ago(0)))
    assert fleet.cost_factor == pytest.approx(true_factor(shape, repeat_days), rel=0.07)
    assert np.nanmax(fleet.table()["cost"]) == pytest.approx(100 * fleet.cost_factor)


def test_unidentified_returns_are_spread_and_types_agree_with_the_plant(db):
    kinds = [make_motor_type(code) for code in ("M1", "M2")]
    for kind, motors in zip(kinds, (30, 10), strict=True):
        ship(300, motor_type=kind.code, serial="A1 to A2000")
        claim(100, motor_type=kind.code, quantity=motors - 1, cost=50 * (motors - 1))
        claim(100, motor_type=kind.code, serial="A1", cost=50, outcome="repaired")

    def plant():
        run_pending()
        result = current("plant-forecast", PLANT).result
        for row in result["tables"]["motor_types"]:
            own = current("field-forecast", next(kind for kind in kinds if kind.code == row["motor_type"])).result
            assert (own["values"]["returns"], own["values"]["reserve"]) == pytest.approx(
                (row["returns"], row["reserve"])
            )
        return result["values"]

    before, unknown = plant(), claim(20, unidentified=True, quantity=20)
    assert [one.motors for kind in kinds for one in spread(days_ago(0))[kind.pk]] == [15, 5]
    after = plant()
    assert (after["failures"], current("field-fit", kinds[0]).result["values"]["failures"]) == (60, 30)
    assert after["reserve"] > 1.2 * before["reserve"]
    update(RETURNS, unknown, {"claim": "rejected"})
    assert spread(days_ago(0)) == {}
