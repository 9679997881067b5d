import numpy as np
import pytest
from scipy import stats

from tests.plugins.life.samples import analyze, ideal, stopped_at, warned

SPLIT = "Life clearly differs with"
LIVES = ideal(stats.weibull_min(3), 12)


def groups(name, scales, end=np.inf):
    life = np.concatenate([scale * LIVES for scale in scales.values()])
    return {**stopped_at(life, end), name: np.repeat(list(scales), LIVES.size)}


@pytest.mark.parametrize(
    ("name", "levels", "remedy"),
    [
        ("temperature_c", (160, 180, 200), "life-stress"),
        ("voltage", (0.4, 0.6, 0.9), "life-stress"),
        ("humidity", (50, 70, 90), "life-stress"),
        ("lot", "ABC", "column=lot"),
        ("Bearing supplier", "XYZ", "column=Bearing supplier"),
        ("load_nm", ("2.5", "5", "10"), "column=load_nm"),
    ],
)
def test_a_column_that_splits_the_lives_is_named_with_the_method_to_use(name, levels, remedy):
    result = analyze("weibull", groups(name, dict(zip(levels, (900, 300, 100), strict=True)), end=1000))
    first = result["warnings"][0]
    assert first.startswith(f"{SPLIT} {name} ")
    assert remedy in first
    assert f"{levels[2]} had 12 failures" in first
    assert "do not rely" in result["summary"]


@pytest.mark.parametrize(
    "slug", ["best-fit", "life-table", "barlow-campo", "vector-moments", "failure-modes", "exponential-acceptance"]
)
def test_every_method_that_pools_rows_warns(slug):
    columns = groups("temperature_c", {160: 400, 200: 100}) | {"mode": ["winding"] * 24}
    assert warned(analyze(slug, columns, **({"tests": False} if slug == "best-fit" else {})), SPLIT)


def test_a_measured_quantity_is_split_into_ranges():
    rng = np.random.default_rng(1)
    load = rng.uniform(1, 3, 80).round(3)
    result = analyze("weibull", {"time": 1000 * load**-2 * rng.weibull(3, 80), "load": load.astype(str)})
    assert warned(result, f"to {load.max():g} had ")


def test_columns_that_tell_of_no_group_raise_no_warning():
    life = ideal(stats.weibull_min(2, scale=500), 90)
    columns = stopped_at(life, 600)
    failed = columns["status"] == "failed"
    columns |= {
        "row": np.arange(90),
        "days": (columns["time"] / 24).round(),
        "repair": np.where(failed, np.where(life < 300, "rewound", "new bearing"), ""),
        "came back": np.where(failed, "yes", "no"),
        "checked on": [f"2024-{int(t / 70) + 1:02}-01" for t in columns["time"]],
        "lot": np.tile(["A", "B", "C"], 30),
        "temperature_c": np.tile([179.5, 180.4], 45),
    }
    assert not warned(analyze("weibull", columns), SPLIT)


def test_lots_that_differ_a_little_pass_however_many_units_prove_it():
    columns = groups("lot", {"A": 100, "B": 112}) | {"count": [10_000] * 24}
    assert not warned(analyze("weibull", columns), SPLIT)


def test_groups_that_were_only_inspected_at_other_ages_pass():
    # Of 1,000 units with a mean life of 1,000, 95 fail by 100 and 632 by 1,000.
    columns = {
        "time_from": [0, 100, 1000, 0, 1000],
        "time_to": [100, 1000, None, 1000, None],
        "count": [95, 537, 368, 632, 368],
        "status": ["failed", "failed", "suspended", "failed", "suspended"],
        "lot": list("AAABB"),
    }
    assert not warned(analyze("weibull", columns), SPLIT)


def test_an_accelerated_test_looks_for_groups_beyond_its_law():
    hot, cool = groups("lot", {"A": 100, "B": 300}), groups("lot", {"A": 1000, "B": 3000})
    columns = {name: np.append(hot[name], cool[name]) for name in hot} | {"temperature_c": np.repeat([200, 160], 24)}
    assert warned(analyze("life-stress", columns), f"{SPLIT} lot")
    assert not warned(analyze("life-stress", columns | {"lot": np.repeat(["oven 1", "oven 2"], 24)}), SPLIT)
