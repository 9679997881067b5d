import numpy as np
import pytest
from scipy import stats

from tests.plugins.life.published import example


@pytest.fixture(scope="module")
def design_iii():
    return example("motors_field_design_III.csv", time_unit="months")


@pytest.fixture(scope="module")
def scipy_life(design_iii):
    count, failed = design_iii["count"].astype(int), design_iii["status"] == "failed"
    spans = np.column_stack((design_iii["time_from"], design_iii["time_to"]))
    data = stats.CensoredData(
        interval=np.repeat(spans[failed], count[failed], axis=0),
        right=np.repeat(design_iii["time"][~failed], count[~failed]),
    )
    return stats.weibull_min(*stats.weibull_min.fit(data, 1, floc=0, scale=400))
