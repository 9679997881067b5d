from typing import Any

from qc_site.catalog.records import LOT_SYNONYMS, NOTE_SYNONYMS, QUANTITY_SYNONYMS
from qc_site.core.attributes import Attribute
from qc_site.core.record_types import RecordType, Row, register
from qc_site.core.roles import Role
from qc_site.field.models import Customer, FailureMode, Return, Shipment
from qc_site.field.modes import listed_modes, same_mode

_SHIPPED_SYNONYMS = ("shipped", "ship date", "shipment date", "shipping date", "date shipped")

SHIPMENTS = register(
    RecordType(
        slug="shipments",
        model=Shipment,
        purpose="Shipments tell how many motors are in the field and since when. Without them no failure rate exists.",
        attributes=[
            Attribute("lot", synonyms=LOT_SYNONYMS),
            Attribute("motor_type"),
            Attribute("shipped_on", synonyms=(*_SHIPPED_SYNONYMS, "date")),
            Attribute("quantity", synonyms=(*QUANTITY_SYNONYMS, "quantity shipped")),
            Attribute("customer", synonyms=("client", "customer name", "ship to")),
            Attribute("serial"),
            Attribute("serial_from", synonyms=("first serial", "from serial", "serial start", "start serial")),
            Attribute("serial_to", synonyms=("last serial", "to serial", "serial end", "end serial")),
            Attribute("shipment", "code", ("shipment no", "shipment number", "shipment id")),
            Attribute("warranty_months", unit="months"),
            Attribute("commissioned_on"),
            Attribute("observed_until"),
        ],
        listed=["shipment", "motor_type", "lot", "shipped_on", "quantity", "customer", "serial_from", "serial_to"],
        searched=["code", "motor_type__code", "lot__code", "customer", "serial_from", "serial_to"],
        filters={
            "shipment": "code",
            "lot": "lot",
            "motor_type": "motor_type",
            "customer": "customer",
            "shipped_on": "shipped_on",
        },
        related=["motor_type", "lot"],
        ordering=["-shipped_on"],
        one_of=("motor_type", "lot"),
    )
)


class _Returns(RecordType):
    def differences(self, record: Any, row: Row) -> dict[str, tuple[Any, Any]]:
        """A file that spells a mode its own way still says what is stored."""
        found = super().differences(record, row)
        if "mode" in found and same_mode(*map(str, found["mode"])):
            del found["mode"]
        return found


def _customer_of(record: Return) -> str:
    return record.customer or (record.shipment.customer if record.shipment else "")


RETURNS = register(
    _Returns(
        slug="returns",
        model=Return,
        purpose="A return is a motor that came back, or several of one claim. Each refreshes its type's estimate.",
        attributes=[
            Attribute("rma", "code", ("rma no", "rma id", "return no", "return number", "claim", "claim no")),
            Attribute("serial", synonyms=("serial no", "serial number", "s/n", "sn")),
            Attribute("motor_type"),
            Attribute("lot", synonyms=LOT_SYNONYMS),
            Attribute("shipment", synonyms=("shipment no", "shipment number", "shipment id")),
            Attribute(
                "shipped_on",
                synonyms=_SHIPPED_SYNONYMS,
                get=lambda record: record.shipment.shipped_on if record.shipment else record.shipped_on,
            ),
            Attribute("customer", get=_customer_of),
            Attribute("quantity"),
            Attribute("commissioned_on"),
            Attribute("failed_on", synonyms=("failed", "failure date", "fail date", "date failed", "date of failure")),
            Attribute("last_good_on", synonyms=("last good", "last seen good")),
            Attribute("reported_on", synonyms=("reported", "report date", "date reported")),
            Attribute("received_on"),
            Attribute("failure_day", writable=False),
            Attribute("mode", suggest=listed_modes),
            Attribute("cause", synonyms=("root cause", "failure cause")),
            Attribute("cost", synonyms=("repair cost", "warranty cost")),
            Attribute("operating_hours", synonyms=("hours", "running hours", "run hours"), unit="h"),
            Attribute("state", synonyms=("status",)),
            Attribute("note", synonyms=NOTE_SYNONYMS),
        ],
        listed=["rma", "serial", "motor_type", "lot", "failure_day", "mode", "cost", "state"],
        searched=["code", "serial", "motor_type__code", "lot__code", "mode", "cause", "note"],
        filters={
            "rma": "code",
            "serial": "serial",
            "lot": "lot",
            "motor_type": "motor_type",
            "mode": "mode",
            "state": "state",
            "failed_on": "failure_day",
        },
        related=["motor_type", "lot", "shipment__lot", "shipment__motor_type"],
        ordering=["-failure_day"],
        write_role=Role.SERVICE,
        one_of=("serial", "motor_type", "lot", "shipment"),
        create_view="field:log-return",
    )
)

CUSTOMERS = register(
    RecordType(
        slug="customers",
        model=Customer,
        purpose="Customers are listed as shipments and returns name them. Merge two names that mean one customer.",
        attributes=[Attribute("customer", "code"), Attribute("aliases"), Attribute("note")],
        listed=["customer", "aliases"],
        searched=["code", "aliases"],
        filters={"customer": "code"},
        ordering=["code"],
        importable=False,
    )
)

FAILURE_MODES = register(
    RecordType(
        slug="failure-modes",
        model=FailureMode,
        purpose="A failure mode is a way in which motors fail. One spelling for each lets returns be counted by mode.",
        attributes=[Attribute("mode", "code"), Attribute("winding"), Attribute("aliases")],
        listed=["mode", "winding", "aliases"],
        searched=["code", "aliases"],
        filters={"winding": "winding"},
        ordering=["pk"],
        write_role=Role.ADMIN,
        delete_role=Role.ADMIN,
        importable=False,
    )
)
