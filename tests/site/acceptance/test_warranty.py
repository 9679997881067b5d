import pytest
from scipy import stats

from qc_plugins import Refusal
from qc_site.acceptance import standing
from qc_site.alerts.models import Alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import STANDINGS, current
from tests.factories import days_ago, make_return, make_shipment
from tests.site.acceptance.factories import make_plan


def guarantee(users, name="Promise", **settings):
    settings = {"reliability": 0.95, **settings}
    return make_plan(users["admin"], name, "exponential-acceptance", settings, purpose="warranty")


def verified(lot):
    others = AnalysisRun.objects.exclude(standing=standing.NAME)
    others.update(state=AnalysisRun.State.FAILED)  # the motor type's fits only take time here
    run_pending()
    return current(standing.NAME, lot).result


def test_a_guarantee_is_judged_again_as_returns_arrive(lot, users, client_as):
    make_shipment(shipped_on=days_ago(800), quantity=50)
    version, client = guarantee(users), client_as("service")
    result = verified(lot)
    assert result["verdict"] == "accept"
    assert result["values"]["reliability_lower"] == pytest.approx(0.1 ** (1 / 50))
    assert "confirmed for 1 lot" in client.get(version.get_absolute_url()).text

    make_return(failed_on=days_ago(10))  # past the warranty
    make_return(state="no-fault-found")
    assert "is confirmed:" not in client.get(version.get_absolute_url()).text
    assert verified(lot)["verdict"] == "accept"
    make_return()
    assert verified(lot)["verdict"] == "continue"
    assert not Alert.objects.exists()

    for _ in range(5):
        make_return()
    result = verified(lot)
    assert result["verdict"] == "reject"
    assert result["values"]["reliability_upper"] == pytest.approx(stats.binomtest(44, 50).proportion_ci(0.8).high)
    assert Alert.objects.get(kind="guarantee-broken").lot == lot
    assert "is broken" in client.get(f"/lots/{lot.pk}/acceptance/").text


def test_young_motors_confirm_nothing(lot, users):
    guarantee(users, mission_time=12)
    make_shipment(shipped_on=days_ago(360), quantity=500)
    assert "cannot be judged yet" in verified(lot)["summary"]
    make_shipment(shipped_on=days_ago(370), quantity=50)
    result = verified(lot)
    assert (result["verdict"], result["values"]["survived"]) == ("accept", 50)
    assert "500 units not yet that old" in result["warnings"][0]


def test_a_guarantee_that_cannot_be_verified_is_refused(lot, users):
    with pytest.raises(Refusal, match="within the warranty of 24 months"):
        guarantee(users, mission_time=36)
    with pytest.raises(Refusal, match="state the reliability"):
        guarantee(users, reliability=None)
    guarantee(users)
    with pytest.raises(Refusal, match="one guarantee"):
        guarantee(users, "Second")


def test_a_lot_is_judged_daily_until_its_longest_warranty_has_ended(lot, users):
    def due():
        verified(lot)
        return list(STANDINGS[standing.NAME].subjects())

    guarantee(users)
    make_shipment(shipped_on=days_ago(800), quantity=50)
    make_shipment(shipped_on=days_ago(10), quantity=-5)
    assert due() == []
    make_shipment(shipped_on=days_ago(900), quantity=5, warranty_months=36)
    assert due() == [lot]
