"""The headers of SAP, Dynamics, NetSuite, ERPNext and Odoo. Each list has the likeliest first."""

from collections.abc import Iterator

from qc_site.catalog.records import QUANTITY_SYNONYMS
from qc_site.sheets.headers import Guess


def _listed(text: str) -> tuple[str, ...]:
    return tuple(header.strip() for header in text.split(","))


def _numbered(text: str) -> tuple[str, ...]:
    def spellings() -> Iterator[str]:
        for stem in _listed(text):
            yield from (f"{stem} code", f"{stem} number", f"{stem} id", stem)

    return tuple(spellings())


# In SAP, Item is the position on the delivery note, so Material goes before it.
_MOTOR_TYPE = Guess(
    "motor_type",
    (
        *_numbered("material, matnr, item, article, part, product, sku, model, motor"),
        *_listed(
            "internal reference, product/internal reference, product variant, item name, product name, model name"
        ),
        *_numbered("type"),
    ),
)
_SERIAL = Guess(
    "serial",
    _listed(
        "serial numbers, serial nos, s/n, sn, sernr, serial/lot number, serial/lot numbers, lot/serial number,"
        "lot/serial numbers, lot/serial, inventory number, motor serial, motor serial number"
    ),
)
_CUSTOMER = Guess(
    "customer",
    _listed(
        "customer name, customer number, customer code, customer id,"
        "client, client name, sell-to customer name, name of sold-to party, sold-to name, sold-to party, sold to,"
        "sell-to customer no, name of the ship-to party, ship-to name, ship-to party, ship to, customer account,"
        "bill-to name, customer:job, customer/project, entity, partner, partner name, account name, contact"
    ),
)
_COMMISSIONED = Guess(
    "commissioned_on", _listed("commissioned, commissioning date, installed on, installation date, start-up date")
)
_ANY_DATE = _listed("posting date, pstng date, transaction date, document date, doc date, created on, date created")

OF_SHIPMENTS = (
    _MOTOR_TYPE,
    _SERIAL,
    _CUSTOMER,
    _COMMISSIONED,
    Guess(
        "shipped_on",
        (
            *_listed(
                "actual goods movement date, act gds mvmnt date, actual gi date, ac gi date, goods issue date,"
                "actual goods issue date,"
                "wadat_ist, actual ship date, dispatch date, despatch date, date done, date of transfer,"
                "effective date, physical date, posting date, delivery date, deliv date, date delivered, delivered on"
            ),
            *_ANY_DATE,
            *_listed("invoice date, billing date"),
        ),
    ),
    Guess(
        "quantity",
        _listed(
            "delivery quantity, delivered quantity, quantity delivered, actual delivery quantity, dlv qty, lfimg,"
            "shipped quantity, quantity fulfilled, quantity done, done, delivered, stock quantity, invoiced quantity"
        ),
    ),
    Guess(
        "shipment",
        _numbered(
            "delivery note, delivery, outbound delivery, vbeln, packing slip, item fulfillment, dn, despatch note,"
            "dispatch note, transfer, picking, document, doc, voucher"
        ),
    ),
    Guess("warranty_months", ("warranty", "warranty period")),
    Guess("family", _listed("product family, motor family, series")),
)

OF_RETURNS = (
    _MOTOR_TYPE,
    _SERIAL,
    _CUSTOMER,
    _COMMISSIONED,
    # In many files Claim is the claim's number, and Outcome is free text.
    Guess("claim", ("claim",)),
    Guess("outcome", ("outcome",)),
    Guess(
        "rma",
        (
            "claim",
            *_numbered(
                "warranty claim, notification, qmnum, return authorization, return authorisation, return order, case,"
                "ticket, service order, repair order"
            ),
            *_listed("repair reference, complaint number, complaint id, document number, reference, id"),
        ),
    ),
    Guess("quantity", (*QUANTITY_SYNONYMS, *_listed("returned quantity, quantity returned, return quantity"))),
    Guess("failed_on", _listed("malfunction start, malfunct start, start of malfunction, breakdown date")),
    Guess("received_on", _listed("received, receipt date, date of receipt, return date, date returned, returned on")),
    # Beside a day of failure such a date may be anything, and it would change how late reports are taken to be.
    Guess(
        "reported_on",
        _listed("claim date, date of claim, complaint date, notification date, notif date, issue date, rma date"),
        unless=("failed_on",),
    ),
    Guess("reported_on", (*_ANY_DATE, "date", "order date"), unless=("failed_on", "received_on")),
    Guess("cost", _listed("claim cost, total cost, cost amount, actual cost, claim amount, amount")),
    Guess(
        "note",
        _listed(
            "complaint, customer complaint, complaint text, complaint description, problem, problem description, issue,"
            "fault description, symptom, reason for return, return reason, short text, subject, memo"
        ),
    ),
)
