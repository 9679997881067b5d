import numpy as np
import pytest
from scipy import optimize, stats

from reliability_core import DataError, LifeData, fit, kaplan_meier, misfit, turnbull
from tests.reliability_core.samples import mixed, right_censored

INF = np.inf


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_and_its_bounds_match_scipy():
    data = right_censored(1, 60)
    data = LifeData.from_status(np.ceil(data.lower / 10), data.failed)
    ours, theirs = kaplan_meier(data), stats.ecdf(stats.CensoredData.right_censored(data.lower, ~data.failed)).sf
    assert ours.at([0, 2.5, 7]) == pytest.approx(theirs.evaluate([0, 2.5, 7]))
    interval = theirs.confidence_interval(0.9, method="log-log")
    lower, upper = ours.bounds(0.9)
    assert lower == pytest.approx(interval.low.evaluate(ours.time), nan_ok=True)
    assert upper == pytest.approx(interval.high.evaluate(ours.time), nan_ok=True)


def test_units_are_at_risk_only_after_their_entry():
    steps = kaplan_meier(LifeData.from_status([2, 4, 5, 6], [1, 1, 0, 0], entry=[0, 0, 2, 3], count=[1, 1, 1, 2]))
    assert steps.at_risk == pytest.approx([2, 4])
    assert steps.reliability == pytest.approx([1 / 2, 3 / 8])


def test_kaplan_meier_names_turnbull_for_intervals():
    with pytest.raises(DataError, match="Turnbull"):
        kaplan_meier(mixed(1))


def test_turnbull_of_single_inspections_is_the_isotonic_regression():
    rng = np.random.default_rng(2)
    seen = np.sort(rng.uniform(0, 2, 3000))
    failed = rng.weibull(2, seen.size) < seen
    steps = turnbull(LifeData(np.where(failed, 0, seen), np.where(failed, seen, INF)))
    assert 1 - steps.at(seen) == pytest.approx(optimize.isotonic_regression(failed).x, abs=1e-5)


def test_turnbull_of_tiny_intervals_with_late_entry_is_kaplan_meier():
    data = right_censored(3, 50)
    entry = data.lower * np.random.default_rng(3).uniform(0, 0.5, 50)
    exact = kaplan_meier(LifeData(data.lower, data.upper, entry=entry))
    steps = turnbull(LifeData(data.lower - 1e-9 * data.failed, data.upper, entry=entry))
    assert steps.reliability == pytest.approx(exact.reliability, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_no_shift_of_probability_improves_on_turnbull(seed):
    data = mixed(seed, 200, late_entry=seed % 2)
    steps = turnbull(data)
    ages = np.append(steps.time, 1e9)
    mass = -np.diff(np.concatenate(([1], steps.reliability, [0])))
    entry = np.zeros(len(data)) if data.entry is None else data.entry

    def holds(at):
        return ((data.lower[:, None] < at) & (at <= data.upper[:, None])) | (data.upper[:, None] == at)

    anywhere = np.concatenate((data.upper[data.failed], data.lower + 1e-6, entry[entry > 0]))
    gain = (data.count / (holds(ages) @ mass)) @ holds(anywhere)
    loss = (data.count / ((entry[:, None] < ages) @ mass)) @ (entry[:, None] < anywhere)
    assert (gain <= loss * (1 + 1e-4)).all()


def test_misfit_seldom_accuses_the_true_distribution():
    values = [misfit(fit("weibull", right_censored(seed, 200))).p_value for seed in range(200)]
    assert np.mean(np.less(values, 0.05)) <= 0.06


@pytest.mark.parametrize("grid", [0, 5])
def test_misfit_sees_two_populations(grid):
    rng = np.random.default_rng(4)
    life = np.append(5 * rng.weibull(1, 60), 100 * rng.weibull(5, 140))
    data = LifeData(life // grid * grid, life // grid * grid + grid) if grid else LifeData.exact(life)
    assert misfit(fit("weibull", data)).p_value < 1e-6
