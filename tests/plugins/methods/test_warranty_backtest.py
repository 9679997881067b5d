import pytest

from qc_plugins import Refusal
from qc_plugins.kinds.history import HISTORY
from qc_plugins.methods.warranty_backtest import WARRANTY_BACKTEST
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from tests.plugins.life.fleets import failed, running, table

KNOWN = [failed(time, 2, current_age=18, report_delay=1) for time in (2, 4, 5, 7, 9, 10)]


def replayed(*later, model):
    """Of 1,000 units that were 12 months old 6 months ago."""
    survivors = running(18, 988 - sum(row["count"] for row in later if row["current_age"] == 18), current_age=18)
    history = table(*KNOWN, *later, survivors, kind=HISTORY)
    (row,) = WARRANTY_BACKTEST.analyze({"step": 6, "steps": 1, "warranty": 24, "model": model}, history)["tables"][
        "forecasts"
    ]
    return row


@pytest.mark.parametrize(("model", "noise"), [("distribution", 0), ("auto", 0.1)])
def test_a_replay_is_the_forecast_that_could_have_been_made_that_day(model, noise):
    then = table(*({**row, "current_age": 12} for row in KNOWN), running(12, 988))
    made, row = (
        WARRANTY_FORECAST.analyze({"horizon": 6, "period": 6, "warranty": 24, "model": model}, then),
        replayed(model=model),
    )
    assert row["returns"] == pytest.approx(made["values"]["returns"], rel=noise + 1e-6)
    assert [row["lower"], row["upper"]] == pytest.approx(made["bounds"]["returns"], abs=1, rel=2 * noise)


@pytest.mark.parametrize(
    ("later", "outcome"),
    [
        ([failed(14, 200, current_age=18, report_delay=3)], 200),
        ([failed(3, 200, current_age=18, report_delay=10)], 200),
        ([failed(1, 200, current_age=5, report_delay=0), running(5, 800, current_age=5)], 0),
    ],
    ids=["failed later", "reported later", "shipped later"],
)
@pytest.mark.parametrize("model", ["distribution", "auto"])
def test_a_replay_knows_nothing_of_what_came_after(later, outcome, model):
    row, unchanged = replayed(*later, model=model), replayed(model=model)
    assert (row["failures"], row["outcome"]) == (12, outcome)
    assert row["returns"] == pytest.approx(unchanged["returns"])
    assert [row["lower"], row["upper"]] == pytest.approx([unchanged["lower"], unchanged["upper"]], abs=1)


def test_a_backtest_says_when_the_forecasts_missed():
    surge = [failed(time, count, current_age=18, report_delay=1) for time, count in ((13, 100), (16, 800))]
    result = WARRANTY_BACKTEST.analyze(
        {"steps": 2}, table(*KNOWN, *surge, running(18, 9000, current_age=18), kind=HISTORY)
    )
    assert (result["values"]["held"], result["values"]["outcome"]) == (0, 900)
    assert "missed more often than chance" in result["warnings"][0]
    assert (result["values"]["ran_low"], result["values"]["ran_high"]) == (True, False)
    assert "ran too low" in result["warnings"][1]
    with pytest.raises(Refusal, match="no forecast to check"):
        WARRANTY_BACKTEST.analyze({"step": 17}, table(*KNOWN, running(18, 9000, current_age=18), kind=HISTORY))
