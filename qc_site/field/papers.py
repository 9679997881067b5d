"""What the service desk prints. Customers read these, so none shows a cost, a lot or another customer."""

from typing import Any

from django.utils import timezone

from qc_plugins.words import fixed
from qc_site.core.company import letterhead
from qc_site.field import photos, workflow
from qc_site.field.ages import cover_of, first_warranty_ends
from qc_site.field.models import Return, Shipment
from qc_site.render import pdf

_MOST_PHOTOS = 6
_DECISIONS = {
    "open": "The claim is not decided yet.",
    "accepted": "The claim is accepted.",
    "goodwill": "The claim is settled as goodwill.",
    "rejected": "The claim is rejected.",
}


def _start(title: str, record: Return) -> pdf.Pdf:
    paper = pdf.Pdf(f"{title} {record}", footer=f"{record} · {timezone.localdate()}", letterhead=letterhead())
    if record.simulated:
        paper.warning("Simulated data, of no real factory.")
    return paper


def _stated(facts: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in facts.items() if value}


def _motor(record: Return) -> dict[str, Any]:
    return {
        "Customer": record.customer_name,
        "Motor type": record.motor_type or "not identified yet",
        "Serial": record.serial,
        "Motors": record.quantity > 1 and f"{record.quantity:,}",
        "Failed on": record.failed_on,
        "Reported on": record.reported_on,
        "Received on": record.received_on,
    }


def receipt(record: Return, address: str) -> bytes:
    paper = _start("Receipt" if record.received_on else "Return", record)
    paper.lead(f"Please quote {record} when you ask about this return.")
    paper.facts(_stated({**_motor(record), "Complaint": record.note}))
    paper.note("This is no decision on the warranty claim.")
    paper.qr_code(address)
    return paper.render(one_page=True)


def label(record: Return, address: str) -> bytes:
    motor = f"{record.motor_type or 'Unidentified'} {record.serial}"
    received = f"Received {record.received_on}" if record.received_on else ""
    return pdf.label(record.code, list(filter(None, [record.customer_name, motor, received])), address)


def report(record: Return, address: str) -> bytes:
    paper = _start("Service report", record)
    found = f"We found this failure: {record.mode}." if record.mode else "No finding is recorded."
    paper.lead(f"{'We found no fault.' if record.state == Return.State.NO_FAULT_FOUND else found} {_decision(record)}")
    paper.facts(_stated(_motor(record)))
    sent = [
        f"{one.motor_type} {one.serials}".strip() + f", shipped on {one.shipped_on}, {_warranty(one)}"
        for one in workflow.replacements(record)
    ]
    finding = {
        "Cause": record.cause,
        "Operating hours": record.operating_hours and fixed(record.operating_hours),
        "Reason for the decision": record.claim != Return.Claim.OPEN and record.claim_reason,
        "Outcome": record.get_outcome_display(),
        "Left on": record.left_on,
        "Replacement": "\n".join(sent),
    }
    if stated := _stated(finding):
        paper.heading("Finding and outcome")
        paper.facts(stated)
    if shown := list(photos.shown(record)):
        paper.heading("Photos" if len(shown) <= _MOST_PHOTOS else f"The last {_MOST_PHOTOS} of {len(shown)} photos")
        paper.photos(list(filter(None, map(photos.preview_of, shown[-_MOST_PHOTOS:]))))
    return paper.render(one_page=True)


def _decision(record: Return) -> str:
    """A shop that never decides claims closes its returns with them open."""
    return (
        "" if record.claim == Return.Claim.OPEN and record.state not in workflow.IN_WORK else _DECISIONS[record.claim]
    )


def _warranty(sent: Shipment) -> str:
    if not (sent.warranty_months or first_warranty_ends([sent.replaces_key])):
        return "with the rest of the first warranty"
    return f"warranty until {cover_of(sent).end}"


PAPERS = {"receipt": receipt, "label": label, "report": report}
