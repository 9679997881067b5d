"""By Wald's formulas, RISKS accept on failures ≤ 0.03975 n − 0.9389 and reject on failures ≥ 0.03975 n + 1.2054.

So 24 good units accept, or 49 with one failure; two failures reject up to 19 units.
"""

from uuid import uuid4

from qc_site.acceptance.inspecting import observe
from qc_site.acceptance.plans import Draft, save_plan
from qc_site.catalog.models import MotorType
from qc_site.routine.models import Characteristic

RISKS = {"good": 0.01, "bad": 0.1, "alpha": 0.05, "beta": 0.1}
ACCEPTING, REJECTING = (24, 0), (2, 2)


def make_plan(admin, name="Surge", method="wald-sequential", settings=RISKS, **more):
    types = () if more.get("purpose") == "wire" else list(MotorType.objects.all())
    return save_plan(Draft(name=name, method=method, settings=settings, motor_types=types, **more), admin)


def enter(inspection, user, tested, failures, **options):
    entry, _ = observe(inspection, user, str(uuid4()), {"tested": tested, "failures": failures}, **options)
    inspection.refresh_from_db()
    return entry


def post(api, path, **body):
    return api.post(f"/api/v1/{path}/", body, format="json")


def status_of(lot):
    lot.refresh_from_db()
    return lot.status


def add_readings(api, currents, day="2020-01-02", hipot=True):
    """For motors of lot L1: a current, whose limit is 3.3 A, by serial, and a passed high-voltage test."""
    if not Characteristic.objects.exists():
        post(api, "characteristics", motor_type="M1", characteristic="current", unit="A", upper=3.3)
        post(api, "characteristics", motor_type="M1", characteristic="hipot", kind="pass-fail")
    rows = [
        {"lot": "L1", "serial": serial, "tested_on": day, "characteristic": name, "value": value}
        for serial, current in currents.items()
        for name, value in [("current", current), ("hipot", "pass")][: 1 + hipot]
    ]
    response = api.post("/api/v1/readings/", rows, format="json")
    assert response.status_code == 201, response.text
    return response.json()
