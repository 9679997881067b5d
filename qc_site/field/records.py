from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from qc_site.catalog.records import LOT_SYNONYMS, MOTOR_TYPE_SYNONYMS, NOTE_SYNONYMS, QUANTITY_SYNONYMS
from qc_site.core.attributes import Attribute
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.core.record_types import RecordType, Row, by_code, register
from qc_site.core.roles import Role
from qc_site.field.models import Customer, FailureMode, Return, Shipment
from qc_site.field.modes import listed_modes, same_mode
from qc_site.field.serials import serial_key

_SHIPPED_SYNONYMS = ("shipped", "ship date", "shipment date", "shipping date", "date shipped")
_SERIAL_SYNONYMS = ("serial no", "serial number", "s/n", "sn")
_CUSTOMER_SYNONYMS = ("client", "customer name", "ship to")
_COMMISSIONED_SYNONYMS = ("commissioned", "commissioning date", "installed on", "installation date", "start-up date")


def match_shipments(rows: Sequence[Row]) -> list[Shipment | None]:
    """By reference; else by lot and first serial; else by lot, date, quantity and customer.

    Each stored shipment answers for one row, so two like rows in a file are two shipments, on every import.
    """
    referenced = by_code(SHIPMENTS.queryset(), (str(row.get("shipment") or "") for row in rows))
    matches = [referenced.get(key_of(str(row.get("shipment") or ""))) for row in rows]
    taken = {shipment.pk for shipment in matches if shipment}
    by_serial, by_content = {}, defaultdict(list)
    for lots in chunks(list({key_of(str(row.get("lot") or "")) for row in rows})):
        for stored in SHIPMENTS.queryset().filter(lot__key__in=lots).order_by("pk"):
            if stored.serial_from:
                by_serial[stored.lot and stored.lot.key, serial_key(stored.serial_from)] = stored
            by_content[stored.lot.key, str(stored.shipped_on), stored.quantity].append(stored)
    # Rows that say more choose first, so that a vague one cannot take their shipment.
    details = ("serial_from", "customer")
    for index in sorted(range(len(rows)), key=lambda index: [not rows[index].get(name) for name in details]):
        row = rows[index]
        lot, customer = key_of(str(row.get("lot") or "")), key_of(str(row.get("customer") or ""))
        serial = serial_key(str(row.get("serial_from") or ""))
        alike = [
            stored
            for stored in by_content[lot, str(row.get("shipped_on")), row.get("quantity") or 0]
            if not (serial and stored.serial_from) and (not customer or key_of(stored.customer) in ("", customer))
        ]
        alike.sort(key=lambda stored: key_of(stored.customer) != customer)
        for stored in filter(None, [] if matches[index] else [by_serial.get((lot, serial)), *alike]):
            if stored.pk not in taken and not (row.get("shipment") and stored.code):
                matches[index] = stored
                taken.add(stored.pk)
                break
    return matches


SHIPMENTS = register(
    RecordType(
        slug="shipments",
        model=Shipment,
        purpose="Shipments tell how many motors are in the field and since when. Without them no failure rate exists.",
        attributes=[
            Attribute("lot", synonyms=LOT_SYNONYMS),
            Attribute("motor_type", synonyms=MOTOR_TYPE_SYNONYMS),
            Attribute("shipped_on", synonyms=(*_SHIPPED_SYNONYMS, "date")),
            Attribute("quantity", synonyms=(*QUANTITY_SYNONYMS, "quantity shipped")),
            Attribute("customer", synonyms=_CUSTOMER_SYNONYMS),
            Attribute("serial", synonyms=_SERIAL_SYNONYMS),
            Attribute("serial_from", synonyms=("first serial", "from serial", "serial start", "start serial")),
            Attribute("serial_to", synonyms=("last serial", "to serial", "serial end", "end serial")),
            Attribute("shipment", "code", ("shipment no", "shipment number", "shipment id")),
            Attribute("warranty_months", synonyms=("warranty",), unit="months"),
            Attribute("commissioned_on", synonyms=_COMMISSIONED_SYNONYMS),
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
        matcher=match_shipments,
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
            Attribute("serial", synonyms=_SERIAL_SYNONYMS),
            Attribute("motor_type", synonyms=MOTOR_TYPE_SYNONYMS),
            Attribute("lot", synonyms=LOT_SYNONYMS),
            Attribute("shipment", synonyms=("shipment no", "shipment number", "shipment id")),
            Attribute(
                "shipped_on",
                synonyms=_SHIPPED_SYNONYMS,
                get=lambda record: record.shipment.shipped_on if record.shipment else record.shipped_on,
            ),
            Attribute("customer", synonyms=_CUSTOMER_SYNONYMS, get=_customer_of),
            Attribute("quantity", synonyms=QUANTITY_SYNONYMS),
            Attribute("commissioned_on", synonyms=_COMMISSIONED_SYNONYMS),
            Attribute("failed_on", synonyms=("failed", "failure date", "fail date", "date failed", "date of failure")),
            Attribute("last_good_on", synonyms=("last good", "last seen good")),
            Attribute("reported_on", synonyms=("reported", "report date", "date reported")),
            Attribute("received_on", synonyms=("received",)),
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
