import pytest
from scipy import stats

from tests.plugins.acceptance.samples import FIXED, RISKS, analyze


@pytest.mark.parametrize(("tested", "failures", "verdict"), [(51, 2, "continue"), (52, 2, "accept"), (9, 3, "reject")])
def test_a_fixed_plan_has_binomial_risks_and_rejects_early(tested, failures, verdict):
    result = analyze(FIXED, **RISKS, tested=tested, failures=failures)
    assert result["verdict"] == verdict
    assert result["values"]["true_alpha"] == pytest.approx(stats.binom.sf(2, 52, 0.01))
    assert result["values"]["true_beta"] == pytest.approx(stats.binom.cdf(2, 52, 0.1))
