import numpy as np
import pytest
from scipy import stats

from tests.plugins.life.samples import analyze, warned


def test_each_mode_matches_scipy_and_a_rare_one_is_left_empty():
    rng = np.random.default_rng(1)
    time = rng.weibull(2, 60)
    mode = np.array(["Bearing"] * 20 + ["bearing "] * 10 + [""] * 8 + ["seal"] * 2 + ["stale"] * 20)
    result = analyze("failure-modes", {"time": time, "mode": mode, "status": ["f"] * 40 + ["s"] * 20}, mission_time=0.5)
    rows = result["tables"]["modes"]
    assert [(row["mode"], row["failures"]) for row in rows] == [("Bearing", 30), ("(not recorded)", 8), ("seal", 2)]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, np.arange(60) >= 30), floc=0)
    assert (rows[0]["shape"], rows[0]["scale"]) == pytest.approx((shape, scale), rel=1e-3)
    assert (rows[2]["shape"], rows[2]["scale"]) == (None, None)
    reliability = result["values"]["reliability"]
    assert rows[0]["gain"] == pytest.approx(
        reliability / stats.weibull_min.sf(0.5, shape, 0, scale) - reliability, rel=1e-3
    )
    assert warned(result, "No mode is recorded for 8 failures")
