"""Data of the first release, with its history, after every migration since."""

from datetime import date
from decimal import Decimal

import pytest

from qc_plugins import InputError
from qc_site.acceptance.inspecting import observe
from qc_site.acceptance.models import Inspection
from qc_site.alerts import handling
from qc_site.alerts.listing import listed
from qc_site.alerts.raising import raise_alert
from qc_site.catalog.models import Lot, MotorType
from qc_site.catalog.records import LOTS
from qc_site.core import history, write
from qc_site.field.life import Selection, load_fleet
from qc_site.field.models import Customer, Return, Shipment
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.imports.models import Profile
from tests.upgrading import released

MADE, SENT, FAILED = date(2024, 1, 1), date(2024, 3, 1), date(2024, 9, 1)


def fill(old):
    kind, other = (old.add("catalog.MotorType", code=code, warranty_months=18) for code in ("M1", "M2"))
    lot, gone = (
        old.add("catalog.Lot", code=code, motor_type=of, produced_on=MADE, quantity=5000)
        for code, of in (("L1", kind), ("L2", other))
    )

    def ship(code, customer, first, last, lot=lot):
        serials = {"serial_from": f"Ü-{first:04}", "serial_to": f"Ü-{last:04}", "serial_stem": "ü-#"}
        values = {"code": code, "customer": customer, "quantity": last - first + 1, **serials}
        return old.add("field.Shipment", lot=lot, shipped_on=SENT, serial_first=first, serial_last=last, **values)

    narrow = ship("D1", "Pump Wroks", 1, 100)
    old.change(narrow, customer="Pump Works")
    ship("D2", "PUMP  works", 101, 2100)
    old.add("field.Shipment", lot=lot, shipped_on=date(2024, 4, 1), quantity=50)
    claim = {"lot": lot, "failed_on": FAILED}
    first = old.add("field.Return", code="R1", serial="Ü-0007", serial_key="ü-#7", shipment=narrow, **claim)
    old.change(first, cost=Decimal("12.50"), failed_on=date(2024, 9, 2))
    old.add("field.Return", code="R2", **claim)
    lost = ship("D3", "Nobody", 1, 5, gone)
    for record in (old.add("field.Return", code="R3", lot=gone, shipment=lost, failed_on=FAILED), lost, gone):
        old.delete(record)
    by = {"user": old.apps.get_model("accounts.User")._base_manager.create(username="inspector", role="admin")}
    plan = old.add("acceptance.Plan", name="Final", key="final", purpose="lot", **by)
    stated = {"method": "attribute-plan", "method_version": "1", "settings": {"good": 0.01, "bad": 0.06}}
    stated["design"] = {"values": {"sample_size": 110}}
    version = old.add("acceptance.PlanVersion", plan=plan, number=1, in_force=True, **stated, **by)
    begun = old.add("acceptance.Inspection", version=version, lot=lot, **by)
    entry = {"number": 1, "key": "a", "values": {"tested": 60, "failures": 3}, "verdict": "continue"}
    old.add("acceptance.Observation", inspection=begun, **entry, **by)
    old.add("imports.RememberedMapping", kind="lots", headers_hash="f00d", mapping={"Menge": "quantity"})


def changes(record_type, code):
    versions = list(history.versions(record_type).filter(code=code))
    return [
        (entry["action"], {change["field"]: change["after"] or change["before"] for change in entry["changes"]})
        for entry in history.describe(record_type, versions)
    ]


@pytest.mark.slow
def test_records_and_their_history_open_whole(transactional_db):
    with released() as old:
        fill(old)

    kind = MotorType.objects.get(code="M1")
    assert (kind.warranty_from, kind.earlier_terms, kind.family) == ("shipment", [], "")
    assert list(Customer.objects.values_list("code", "key")) == [("Pump Works", "pump works")]
    assert list(
        Shipment.objects.order_by("pk").values_list("motor_type__code", "quantity", "customer_key", "extra")
    ) == [
        ("M1", 100, "pump works", {}),
        ("M1", 2000, "pump works", {}),
        ("M1", 50, "", {}),
    ]
    columns = ("code", "motor_type__code", "quantity", "failure_day", "customer_key", "cost", "extra")
    assert list(Return.objects.order_by("pk").values_list(*columns)) == [
        ("R1", "M1", 1, date(2024, 9, 2), "pump works", Decimal("12.50"), {}),
        ("R2", "M1", 1, FAILED, "", None, {}),
    ]
    assert set(Return.objects.values_list("claim", "outcome", "unidentified")) == {("open", "", False)}
    table = load_fleet(Selection(kind, date(2025, 1, 1))).table()
    assert (table["count"].sum(), table["count"][table["status"] == "failed"].sum()) == (2150, 2)

    remembered = Profile.objects.values_list("kind", "name", "headers_hash", "options").get()
    assert remembered == ("lots", "", "f00d", {"mapping": {"Menge": "quantity"}})

    assert changes(SHIPMENTS, "D1")[0] == ("changed", {"customer": "Pump Works"})
    assert changes(RETURNS, "R1")[0] == ("changed", {"failed_on": date(2024, 9, 2), "cost": Decimal("12.50")})
    action, fields = changes(RETURNS, "R3")[0]
    assert (action, fields["motor_type"], fields["lot"], fields["shipment"]) == ("deleted", "M2", "L2", "D3")

    # What was stored takes part in today's rules.
    inspection = Inspection.objects.get()
    entry, _ = observe(inspection, inspection.user, "b", {"tested": 50, "failures": 0})
    assert entry.summary == "Accept: 3 failures in 110 units."
    for serial, note in (("ü-99", "D1"), ("Ü-2100", "D2")):
        assert write.create(RETURNS, {"rma": "R4", "serial": serial, "failed_on": FAILED}).shipment.code == note
    with pytest.raises(InputError, match="overlap"):
        write.create(SHIPMENTS, {"motor_type": "M1", "shipped_on": FAILED, "serial": "Ü-1990 to Ü-2200"})
    write.create(SHIPMENTS, {"shipment": "D1", "motor_type": "M1", "shipped_on": FAILED, "quantity": -3})
    write.update(LOTS, Lot.objects.get(), {"extra": {"Line": "2"}})
    assert changes(LOTS, "L1")[0] == ("changed", {"extra.Line": "2"})


@pytest.mark.slow
def test_alerts_open_as_they_were(transactional_db):
    with released() as old:
        kind = old.add("catalog.MotorType", code="M1", warranty_months=18)
        lot = old.add("catalog.Lot", code="L1", motor_type=kind, produced_on=MADE, quantity=5000)
        about = {"kind": "lot-watch", "evidence": "20 against 4.", "fact_pairs": [["Ratio", "5"]], "motor_type": kind}
        old.change(old.add("alerts.Alert", key="lot:1", title="Old", lot=lot, **about), state="closed", cause="Enamel")
        old.add("alerts.Mail", alert=old.add("alerts.Alert", key="lot:2", title="New", **about), attempts=2)

    new, closed = listed()
    assert (new.title, new.state, new.scope, new.cost_to_come, new.mail.attempts) == ("New", "open", {}, None, 2)
    assert (closed.lot.code, closed.facts, closed.cause) == ("L1", {"Ratio": "5"}, "Enamel")
    assert [entry["action"] for entry in handling.history(closed)] == ["changed", "raised"]
    # Its evidence when it was closed is not known, so the first that is restated takes that place.
    states = [raise_alert("lot-watch", "lot:1", "Old", "", excess_so_far=excess).state for excess in (16, 20, 30)]
    assert states == ["closed", "closed", "open"]
