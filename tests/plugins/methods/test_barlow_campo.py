import numpy as np
import pytest
from scipy import stats

from tests.plugins.life.samples import analyze, warned


@pytest.mark.parametrize(("shape", "verdict"), [(0.6, "decreasing"), (1, "constant"), (2, "increasing")])
def test_barlow_campo_tells_the_course_of_the_hazard(shape, verdict):
    time = stats.weibull_min.ppf((np.arange(60) + 0.5) / 60, shape)
    assert analyze("barlow-campo", {"time": time})["verdict"] == verdict


def test_barlow_campo_warns_of_a_bathtub_and_of_inspection_times_given_as_exact():
    early = np.linspace(0.001, 0.1, 40)
    columns = {"time": [*early, *(1 - early), 1], "status": ["f"] * 80 + ["s"], "count": [1] * 80 + [10**5]}
    result = analyze("barlow-campo", columns)
    assert result["verdict"] == "constant"
    assert warned(result, "early faults followed by wear")
    found = {"time": [1, 2, 3, 3], "status": list("fffs"), "count": [30, 30, 30, 5000]}
    assert warned(analyze("barlow-campo", found), "times of inspections")
