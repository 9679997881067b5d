from collections.abc import Callable
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils.html import format_html

from qc_site.catalog.families import of_family
from qc_site.catalog.records import LOT_SYNONYMS, NOTE_SYNONYMS, QUANTITY_SYNONYMS
from qc_site.core.attributes import Attribute
from qc_site.core.display import badge, link, link_by_name
from qc_site.core.models import key_of
from qc_site.core.record_types import Lookup, RecordType, Row, register
from qc_site.core.roles import Role
from qc_site.field.customers import customer_keys, customer_named, listed_customers, returned_by, shipped_to
from qc_site.field.models import Customer, FailureMode, Return, Shipment
from qc_site.field.modes import listed_modes, same_mode
from qc_site.field.motors import motor_url
from qc_site.field.serial_index import SerialIndex
from qc_site.field.serials import parse, serial_key

_SHIPPED_SYNONYMS = ("shipped", "ship date", "shipment date", "shipping date", "date shipped")


def _customer_of(record: Shipment | Return) -> str:
    return record.customer_name if isinstance(record, Return) else record.customer


def _shown_type(record: Return) -> str:
    return link(record.motor_type) if record.motor_type else badge("unidentified")


def _shown_serial(record: Return) -> str:
    if not record.serial:
        return ""
    return format_html('<a href="{}">{}</a>', motor_url(record.serial, record.motor_type), record.serial)


def _shown_claim(record: Return) -> str:
    return "" if record.claim == Return.Claim.OPEN else badge(record.claim)


def _shown_rma(shipment: Shipment) -> str:
    found = reverse("search", query={"q": shipment.replaces})
    return format_html('<a href="{}">{}</a>', found, shipment.replaces) if shipment.replaces else ""


def _shown_customer(record: Shipment | Return) -> str:
    return link_by_name("field:customer", _customer_of(record))


def _hidden(shipment: Shipment) -> str:
    """A page shows its range as its serials."""
    return ""


def _holding(serial: str) -> list[int]:
    return [held.shipment for held in SerialIndex.near([serial]).overlapping(parse(serial))]


def _search_for_customer(theirs: Callable[[str], Q], by_serial: Callable[[str], Q]) -> Callable[[str], Q | None]:
    """Customer 1 is not also customers 10 and 21. A customer's number may be some other code as well."""

    def condition(text: str) -> Q | None:
        if customer_named(text) is None:
            return None
        key = key_of(text)
        return theirs(text) | by_serial(text) | Q(key=key) | Q(motor_type__key=key) | Q(lot__key=key)

    return condition


_FAMILY = Lookup("Family", lambda name: of_family(name, "motor_type__family"))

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
            Attribute(
                "customer",
                synonyms=("client", "customer name", "ship to"),
                suggest=listed_customers,
                show=_shown_customer,
            ),
            Attribute("serial", show=lambda shipment: shipment.serials),
            Attribute(
                "serial_from", synonyms=("first serial", "from serial", "serial start", "start serial"), show=_hidden
            ),
            Attribute("serial_to", synonyms=("last serial", "to serial", "serial end", "end serial"), show=_hidden),
            Attribute("shipment", "code", ("shipment no", "shipment number", "shipment id")),
            Attribute("warranty_months", unit="months"),
            Attribute("commissioned_on"),
            Attribute("observed_until"),
            Attribute("replaces", synonyms=("replaces rma", "replacement for"), show=_shown_rma),
        ],
        listed=["shipment", "motor_type", "lot", "shipped_on", "quantity", "customer", "serial"],
        searched=["code", "motor_type__code", "lot__code", "customer", "serial", "serial_from", "serial_to"],
        exact_search=_search_for_customer(shipped_to, lambda text: Q(pk__in=_holding(text))),
        filters={
            "shipment": "code",
            "lot": "lot",
            "motor_type": "motor_type",
            "family": _FAMILY,
            "customer": Lookup("Customer", shipped_to),
            "serial": Lookup("Serial", lambda text: Q(pk__in=_holding(text))),
            "shipped_on": "shipped_on",
            "replaces": Lookup("Replaces", lambda rma: Q(replaces_key=key_of(rma))),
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


RETURNS = register(
    _Returns(
        slug="returns",
        model=Return,
        purpose="A return is a motor that came back, or several of one claim. Each refreshes its type's estimate.",
        attributes=[
            Attribute("rma", "code", ("rma no", "rma id", "return no", "return number", "claim", "claim no")),
            Attribute("serial", synonyms=("serial no", "serial number", "s/n", "sn"), show=_shown_serial),
            Attribute("motor_type", show=_shown_type),
            Attribute("lot", synonyms=LOT_SYNONYMS),
            Attribute("shipment", synonyms=("shipment no", "shipment number", "shipment id")),
            Attribute(
                "shipped_on",
                synonyms=_SHIPPED_SYNONYMS,
                get=lambda record: record.shipment.shipped_on if record.shipment else record.shipped_on,
            ),
            Attribute("customer", get=_customer_of, suggest=listed_customers, show=_shown_customer),
            Attribute("quantity", show=lambda record: f"{record.quantity:,}" if record.quantity > 1 else ""),
            Attribute("commissioned_on"),
            Attribute("failed_on", synonyms=("failed", "failure date", "fail date", "date failed", "date of failure")),
            Attribute("last_good_on", synonyms=("last good", "last seen good")),
            Attribute("reported_on", synonyms=("reported", "report date", "date reported")),
            Attribute("received_on"),
            Attribute("failure_day", writable=False, derived=True),
            Attribute("mode", suggest=listed_modes),
            Attribute("cause", synonyms=("root cause", "failure cause")),
            Attribute("cost", synonyms=("repair cost", "warranty cost")),
            Attribute("operating_hours", synonyms=("hours", "running hours", "run hours"), unit="h"),
            Attribute("state", synonyms=("status",)),
            Attribute("note", synonyms=NOTE_SYNONYMS),
            Attribute("unidentified", show=lambda record: ""),
            Attribute("sold_earlier", show=lambda record: "yes" if record.sold_earlier else ""),
            Attribute("claim", section="Claim and outcome", show=_shown_claim),
            *(
                Attribute(name, section="Claim and outcome")
                for name in ("claim_reason", "outcome", "left_on", *Return.COST_PARTS, "closed_on")
            ),
        ],
        listed=[
            *("rma", "serial", "motor_type", "lot", "customer", "quantity", "failure_day", "mode", "cost"),
            *("state", "claim"),
        ],
        searched=[
            "code",
            "serial",
            "motor_type__code",
            "lot__code",
            "customer",
            "shipment__customer",
            "mode",
            "cause",
            "note",
        ],
        exact_search=_search_for_customer(returned_by, lambda text: Q(serial_key=serial_key(text))),
        filters={
            "rma": "code",
            "serial": "serial",
            "lot": "lot",
            "motor_type": "motor_type",
            "family": _FAMILY,
            "customer": Lookup("Customer", returned_by),
            "mode": "mode",
            "state": "state",
            "claim": "claim",
            "outcome": "outcome",
            "unidentified": "unidentified",
            "failed_on": "failure_day",
        },
        related=["motor_type", "lot", "shipment__lot", "shipment__motor_type"],
        ordering=["-failure_day"],
        write_role=Role.SERVICE,
        one_of=("serial", "motor_type", "lot", "shipment", "unidentified"),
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
        exact_search=lambda text: Q(pk=found.pk) if (found := customer_named(text)) else None,
        filters={"customer": Lookup("Customer", lambda name: Q(key=customer_keys([name])[name]))},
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
