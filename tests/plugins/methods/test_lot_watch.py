import numpy as np
import pytest

from qc_plugins import Refusal
from qc_plugins.kinds.life import LIFE
from qc_plugins.methods.lot_watch import LOT_WATCH


def lot(name, failures, *, units=1000, age=12, batch="", first=1):
    """`failures` is a number, or numbers by mode. They fall at the age `first`."""
    modes = failures if isinstance(failures, dict) else {"": failures}
    rows = [(name, batch, first, "failed", mode, count) for mode, count in modes.items() if count]
    return [*rows, (name, batch, age, "suspended", "", units - sum(modes.values()))]


def healthy(number, failures=10, **options):
    return [lot(f"H{n}", failures, **options) for n in range(number)]


def watch(*lots, **settings):
    columns = zip(*(row for rows in lots for row in rows), strict=True)
    names = ("lot", "wire_batch", "time", "status", "mode", "count")
    return LOT_WATCH.analyze(settings, LIFE.table(dict(zip(names, columns, strict=True)), time_unit="months"))


def flagged(result):
    return {row["lot"] or row["wire_batch"]: row for row in result["tables"].get("findings", ())}


def row_of(result, name):
    return next(row for row in result["tables"]["lots"] if row["lot"] == name)


def test_a_bad_lot_is_named_with_what_its_peers_predict():
    result = watch(*healthy(9), lot("B", 20, units=500))
    assert list(flagged(result)) == ["B"]
    assert result["summary"] == "Lot B returns 4.0 times as often as its peers: 20 against 5.0 expected."
    assert not flagged(watch(*healthy(9), lot("B", 10, units=500)))
    assert not flagged(watch(*healthy(9), lot("B", 20, units=500), false_alarm=1e-6))


def test_lots_are_compared_at_the_same_ages():
    old = [lot(f"O{n}", 2) + lot(f"O{n}", 50, units=50, first=10)[:1] for n in range(5)]
    result = watch(*old, lot("young", 20, units=1050, age=3), lot("oldest", 80, age=30, first=20))
    assert list(flagged(result)) == ["young"]
    assert row_of(result, "young")["expected"] == pytest.approx(10 * 1050 / 6250)
    assert (row_of(result, "oldest")["returns"], row_of(result, "oldest")["observed"]) == (80, 0)


def test_one_bad_lot_does_not_hide_another():
    """With the worst among its peers, the second would seem better than they are."""
    found = flagged(watch(*healthy(4), lot("worst", 300), lot("second", 45)))
    assert {name: row["expected"] for name, row in found.items()} == {"worst": 10, "second": 10}


def test_one_very_good_lot_does_not_condemn_the_rest():
    assert not flagged(watch(*healthy(5, 60), lot("good", 0)))


def test_in_a_young_type_only_a_gross_fault_stands_out():
    assert "has had a failure yet" in watch(*healthy(3, 0))["summary"]
    few = watch(*healthy(3, 0), lot("B", 3))
    assert not flagged(few)
    assert "only 3 failures" in few["warnings"][0]
    gross = watch(*healthy(3, 0), lot("B", 12))
    assert gross["summary"] == "Lot B has 12 returns at ages at which its peers have none."


def test_a_lot_that_is_bad_in_one_mode_is_flagged_for_it():
    result = watch(*healthy(9, {"bearing": 60, "turn": 2}), lot("B", {"bearing": 55, "turn": 18}))
    assert [(row["lot"], row["mode"], row["expected"]) for row in flagged(result).values()] == [("B", "turn", 2)]
    assert row_of(result, "B")["ratio"] == pytest.approx(73 / 62, rel=1e-5)
    assert result["summary"].startswith("For turn, lot B returns 9.0 times")


def test_a_wire_batch_is_flagged_when_none_of_its_lots_is():
    sound = [lot(f"H{n}", 10, batch=f"W{n // 4}") for n in range(16)]
    found = flagged(watch(*sound, *(lot(f"B{n}", 23, batch="bad wire") for n in range(5))))
    assert {name: (row["observed"], row["expected"]) for name, row in found.items()} == {"bad wire": (115, 50)}
    one_bad_lot = [lot(f"B{n}", 10 if n else 90, batch="good wire") for n in range(3)]
    assert list(flagged(watch(*sound, *one_bad_lot))) == ["B0"]


@pytest.mark.parametrize(("min_ratio", "names"), [(1.2, {"a", "b"}), (1.5, {"b"}), (2.5, set())])
def test_a_certain_but_small_excess_is_not_worth_acting_on(min_ratio, names):
    lots = [*healthy(8, 1000, units=10**5), lot("a", 1400, units=10**5), lot("b", 2000, units=10**5)]
    assert set(flagged(watch(*lots, min_ratio=min_ratio))) == names


def test_a_ratio_that_chance_could_have_carried_past_min_ratio_is_not_flagged():
    """160 is six standard deviations above 100, but less than one above 150."""
    assert not flagged(watch(*healthy(20, 100, units=10**4), lot("B", 160, units=10**4)))
    assert list(flagged(watch(*healthy(20, 100, units=10**4), lot("B", 160, units=10**4), min_ratio=1.1))) == ["B"]


def sold(*shipments, customers=True):
    """Of (lot, customer, units, failures)."""
    rows = [(*row, who) for name, who, units, failures in shipments for row in lot(name, failures, units=units)]
    names = ("lot", "wire_batch", "time", "status", "mode", "count", "customer")[: 6 + customers]
    return LOT_WATCH.analyze({}, LIFE.table(dict(zip(names, zip(*rows, strict=True), strict=False))))


def test_a_harsh_customer_is_not_blamed_on_the_build():
    """The quarry returns 6% of any lot, the others 1%."""
    usual = [row for n in range(8) for row in ((f"H{n}", "pumps", 1900, 19), (f"H{n}", "quarry", 100, 6))]
    assert list(flagged(sold(*usual, ("Q", "quarry", 2000, 120), customers=False))) == ["Q"]
    assert not flagged(sold(*usual, ("Q", "quarry", 2000, 120)))
    assert list(flagged(sold(*usual, ("Q", "quarry", 2000, 480)))) == ["Q"]


@pytest.mark.parametrize("others", [[], [("H0", "new", 300, 3)], [("H0", "new", 2000, 20)]])
def test_a_bad_lot_is_not_excused_because_one_customer_got_it(others):
    usual = [(f"H{n}", f"C{n % 3}", 2000, 20) for n in range(8)]
    assert list(flagged(sold(*usual, *others, ("B", "new", 2000, 100)))) == ["B"]


def test_a_flagged_lot_says_what_it_will_still_cost():
    """Its peers lose 2% at an age that it has not reached; it will lose four times that, of 960 motors."""
    peers = [[*lot(f"H{n}", 10, units=1030)[:1], *lot(f"H{n}", 20, first=9)] for n in range(9)]
    rows = [(*row, 50 if row[3] == "failed" else None) for rows in [*peers, lot("B", 40, age=3)] for row in rows]
    names = ("lot", "wire_batch", "time", "status", "mode", "count", "cost")
    found = flagged(LOT_WATCH.analyze({}, LIFE.table(dict(zip(names, zip(*rows, strict=True), strict=True)))))["B"]
    more = 960 * (np.exp(-0.02) - np.exp(-0.02 * 4.04))
    assert (found["excess_returns"], found["excess_cost"]) == pytest.approx((more, 50 * more), rel=0.002)


def test_ages_not_yet_heard_of_do_not_make_a_young_lot_look_healthy():
    lots = [*healthy(5, 20, first=2.5), lot("young", 0, age=3)]
    assert row_of(watch(*lots), "young")["expected"] == 20
    assert row_of(watch(*lots, reporting_delay=[0, 1, 2, 3]), "young")["expected"] == 5


def test_healthy_plants_are_seldom_flagged_however_often_one_looks():
    rng, ever = np.random.default_rng(0), 0
    for _ in range(15):
        monthly = rng.poisson(3, (6, 12))
        looks = (
            [[r for m in range(1, today) for r in lot(f"L{n}", k[m], first=m)[:-1]] + lot(f"L{n}", 0, age=today)
             for n, k in enumerate(monthly)]
            for today in range(2, 13, 2)
        )  # fmt: skip
        ever += any(flagged(watch(*lots)) for lots in looks)
    assert ever <= 1


@pytest.mark.parametrize(
    ("lots", "cause"),
    [
        (healthy(1), "only lot"),
        ([rows[:1] for rows in healthy(2)], "only failures"),
        ([*healthy(2), lot("", 1)], "needs its lot"),
        ([*healthy(2, batch="W1"), lot("H0", 1, batch="W2")], "different wire batch"),
    ],
)
def test_data_that_allow_no_comparison_are_refused(lots, cause):
    with pytest.raises(Refusal, match=cause):
        watch(*lots)
