"""Settings that a motor type supplies: on the web, on the command line and in the API."""

import json

import pytest
from pytest_django.asserts import assertContains, assertNotContains

from qc_plugins import SettingsError
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending, submit
from qc_site.catalog.records import MOTOR_TYPES
from qc_site.cli import main
from qc_site.core.write import update
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment

OPTIONS = "option,failures_per_year,extra_cost\nsealed bearings,0.01,5\n"


@pytest.fixture
def kind(db):
    return make_motor_type(duty="S3", insulation_class="F", ambient_c=50, altitude_m=2200)


@pytest.fixture(params=["web", "command line", "API"])
def analyze(request, kind, client_as, api_as, tmp_path, capsys):
    """Runs a method for motor type M1, and returns the result."""

    def on_the_web(method, rows, settings):
        form = {"input": "paste" if rows else "none", "pasted": rows, "motor_type": "m1"}
        client_as("quality").post(f"/methods/{method}/", form | {f"set-{k}": v for k, v in settings.items()})

    def in_the_api(method, rows, settings):
        header, *lines = [line.split(",") for line in rows.splitlines()] or [[]]
        data = {"rows": [dict(zip(header, line, strict=True)) for line in lines]} if rows else {}
        api_as("quality").post("/api/v1/runs/", {"method": method, "motor_type": "M1", "settings": settings, **data})

    def run(method, rows="", **settings):
        if request.param == "command line":
            (file := tmp_path / "rows.csv").write_text(rows)
            pairs = [f"--set={name}={value}" for name, value in settings.items()]
            with pytest.raises(SystemExit):
                main(["analyze", method, *([str(file)] if rows else []), "--motor-type", "M1", "--json", *pairs])
            return json.loads(capsys.readouterr().out)
        AnalysisRun.objects.all().delete()
        (on_the_web if request.param == "web" else in_the_api)(method, rows, settings)
        run_pending()
        return AnalysisRun.objects.get(motor_type=kind).result

    return run


def test_the_type_supplies_its_duty_and_the_user_overrides_it(analyze):
    result = analyze("thermal-duty")
    assert (result["values"]["power_factor"], result["settings"]["duty"]) == (pytest.approx(0.94 * 0.94), "S3")
    assert analyze("thermal-duty", altitude_m=0)["values"]["power_factor"] == pytest.approx(0.94)
    assert analyze("thermal-duty", "hours,temperature_c\n2000,155\n")["values"]["life_used"] == pytest.approx(0.1)


def test_the_economic_optimum_starts_from_the_observed_rate_and_cost(analyze):
    make_lot()
    make_shipment(shipped_on=days_ago(1000))
    for age, cost in ((100, 200), (300, 400), (500, None)):
        make_return(failed_on=days_ago(1000 - age), cost=cost)
    make_return(failed_on=days_ago(900), cost=5, state="no-fault-found")
    make_return(failed_on=days_ago(10))  # past the warranty
    rate = 3 / (97 * 2 + 900 / 365.25)
    result = analyze("economic-optimum", OPTIONS, service_years=10, discount_rate=0)
    assert result["values"]["gain"] == pytest.approx((rate - 0.01) * 300 * 10 - 5)
    assert "rests on 3 failures" in " ".join(result["warnings"])
    own = analyze("economic-optimum", OPTIONS, service_years=10, base_failures_per_year=0.1)["settings"]
    assert (own["base_failures_per_year"], own["base_failures_seen"], own["failure_cost"]) == (0.1, None, 300)


def test_a_type_without_returns_supplies_no_rate(kind):
    with pytest.raises(SettingsError, match="motor type M1 does not supply one"):
        submit("economic-optimum", {"service_years": 10}, motor_type="M1")


def test_the_line_voltage_is_not_taken_for_that_of_a_phase(kind):
    update(MOTOR_TYPES, kind, {"voltage_kv": 0.4})
    with pytest.raises(SettingsError, match="star or delta"):
        submit("surge-endurance", motor_type="M1")
    update(MOTOR_TYPES, kind, {"connection": "star", "turns_per_coil": 30, "coils_per_phase": 6, "slots": 36})
    assert submit("surge-endurance", {"scale_kv": 8, "shape": 3}, motor_type="M1").settings["connection"] == "star"


def test_a_run_says_what_was_supplied_and_a_new_one_takes_it_afresh(kind, client_as, api_as):
    run = submit("thermal-duty", {"ambient_c": 45}, motor_type="M1")
    supplied = api_as("service").get(f"/api/v1/runs/{run.pk}/").json()["from_motor_type"]
    assert supplied == ["insulation_class", "altitude_m", "duty"]
    update(MOTOR_TYPES, kind, {"altitude_m": 100})
    form = client_as("quality").get(f"/methods/thermal-duty/?run={run.pk}")
    assertContains(form, 'name="motor_type" value="M1"')
    assertContains(form, 'name="set-ambient_c" value="45')
    assertNotContains(form, 'value="2200')


def test_an_unknown_type_is_refused(kind, client_as, api_as):
    form = client_as("quality").post("/methods/thermal-duty/", {"input": "none", "motor_type": "M9"})
    assert "no motor type M9" in form.text
    assert api_as("quality").post("/api/v1/runs/", {"method": "thermal-duty", "motor_type": "M9"}).status_code == 400
