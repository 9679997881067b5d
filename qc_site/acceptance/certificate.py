"""The certificate of a signed inspection. Nothing is judged again for it.

A customer's copy shows only that customer's motors, and none of the free text in which another could be named.
"""

import re
from datetime import datetime
from typing import TYPE_CHECKING

from django.http import HttpResponseBase
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.acceptance.deliveries import Delivery, delivery_to, joined, tested_serials
from qc_site.acceptance.ledger import ledger, stated_settings
from qc_site.acceptance.measured_values import add_measured_values
from qc_site.acceptance.models import Inspection, SignOff
from qc_site.core.company import letterhead
from qc_site.core.downloads import download
from qc_site.core.models import key_of
from qc_site.field import serials
from qc_site.field.models import Customer
from qc_site.field.names import names_of
from qc_site.field.serial_index import spans_in
from qc_site.render.view import ResultView
from qc_site.routine.readings import readings_of_lot

if TYPE_CHECKING:
    from qc_site.render.pdf import Pdf

_INTERNAL_FACTS = ("Earlier inspections", "Inspected again because")
_OTHER_PLANS = re.compile(r"(?<=had yet to pass): .*", re.DOTALL)


def _when(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M %Z}"


def certificate(inspection: Inspection, customer: str = "", shipment: str = "") -> HttpResponseBase:
    """For the whole lot or batch; or, with a `customer` or the delivery note of a `shipment`, a customer's copy."""
    from qc_site.render.pdf import Pdf  # with ReportLab and matplotlib, which no other page of this app needs

    if (signed := inspection.signed) is None:
        raise Refusal(f"inspection {inspection.pk} has no certificate until it is signed")
    if (customer or shipment) and not inspection.lot:
        raise Refusal("a batch of wire has no customer")
    delivery = delivery_to(inspection.subject, customer, shipment) if customer or shipment else None
    result = inspection.result or inspection.version.design
    view = ResultView.of(result) if result else None
    subject = f"{inspection.noun} {next(iter(signed.facts.values()))}"
    footer = f"motorqc · inspection {inspection.pk} of {subject}"
    pdf = Pdf(f"Inspection certificate {inspection.pk}", footer=footer, letterhead=letterhead())
    pdf.lead(f"{subject[0].upper()}{subject[1:]}: {signed.disposition} by {signed.signer} on {_when(signed.at)}.")
    for remark in signed.remarks:
        pdf.warning(_OTHER_PLANS.sub(" another plan.", remark) if delivery else remark)
    if inspection.lot and signed.disposition == "released" and inspection.lot.status in ("held", "rejected"):
        pdf.warning(f"On {timezone.localdate()}, when this was printed, the lot was {inspection.lot.status}.")
    pdf.facts(_motors(inspection, signed, delivery))
    _add_decision(pdf, inspection, signed, delivery)
    if inspection.lot:
        latest = readings_of_lot(inspection.lot).filter(is_latest=True)
        readings = [one for one in latest if not delivery or delivery.holds(one.serial)]
        add_measured_values(pdf, readings, delivery.quantity if delivery else inspection.lot.quantity)

    pdf.new_page("Annex: results and exact risks")
    _add_observations(pdf, inspection, with_notes=delivery is None)
    if view:
        _add_risks(pdf, view)
    to = f"-{delivery.customer}{f'-{shipment}' if shipment else ''}" if delivery else ""
    return download(f"certificate-{inspection.pk}-{subject}{to}.pdf", pdf.render())


def _motors(inspection: Inspection, signed: SignOff, delivery: Delivery | None) -> dict[str, str]:
    facts = dict(signed.facts)
    if delivery:
        shipped = dict.fromkeys(f"{line.code} on {line.shipped_on}".removeprefix(" on ") for line in delivery.lines)
        own = {"Customer": delivery.customer, "Shipped": ", ".join(shipped), "Motors": f"{delivery.quantity:,}"}
        shared = {"Lot size" if k == "Quantity" else k: v for k, v in facts.items() if k not in _INTERNAL_FACTS}
        facts = own | {"Serials": delivery.serials} | shared
    elif lot := inspection.lot:
        tested = tested_serials(lot)
        lines = list(lot.shipments.all())
        spans = joined([*map(serials.parse, tested), *(span for line in lines for span in spans_in(line))])
        facts["Serials on record"] = serials.listing(spans, [*tested, *(line.serials for line in lines)])
    return {label: text for label, text in facts.items() if text}


def _words(text: str) -> str:
    return " ".join(["", *re.findall(r"\w+", key_of(text)), ""])


def _names_another_customer(text: str, customer: str) -> bool:
    names = (name for other in Customer.objects.exclude(code=customer) for name in names_of(other))
    return any(_words(name) in _words(text) for name in names)


def _add_decision(pdf: "Pdf", inspection: Inspection, signed: SignOff, delivery: Delivery | None) -> None:
    version, result = inspection.version, inspection.result
    unnamed = delivery and _names_another_customer(version.plan.name, delivery.customer)
    name = f"No. {version.plan_id}, version {version.number}" if unnamed else version
    judged_by = result["version"] if result else version.method_version
    pdf.heading("Plan, verdict and sign-off")
    decision = {
        "Plan": f"{name}, by {version.user}, {_when(version.at)}",
        "Method": f"{version.method_title} ({version.method}, version {judged_by})",
        **stated_settings(version),
        "Severity": inspection.severity,
        "Verdict": "none reached" if inspection.verdict == Inspection.Verdict.CONTINUE else inspection.verdict,
        "Finding": result["summary"] if result else "No result was entered.",
        "Disposition": f"{signed.disposition}{', by override' if signed.override else ''}",
        "Reason": "" if delivery else signed.reason,
        "Started": f"{inspection.user}, {_when(inspection.at)}",
        "Signed": f"{signed.signer}, {_when(signed.at)}",
    }
    pdf.facts({label: text for label, text in decision.items() if text})


def _add_observations(pdf: "Pdf", inspection: Inspection, *, with_notes: bool) -> None:
    titles, lines = ledger(inspection, with_notes=with_notes)
    if lines:
        pdf.heading("Observations")
        rows = [
            [entry.number, *line.cells, entry.verdict, entry.user, _when(entry.at), line.remark]
            for line in lines
            for entry in [line.observation]
        ]
        numeric = [True] * (len(titles) + 1) + [False] * 4
        pdf.table(["Entry", *titles, "Verdict then", "By", "When", "Note"], rows, numeric)


def _add_risks(pdf: "Pdf", view: ResultView) -> None:
    pdf.heading("Risks")
    for warning in view.warnings:
        pdf.warning(warning)
    if view.values:
        pdf.table(["Quantity", "Value", view.bounds_title], [(v.title, v.text, v.bounds) for v in view.values])
    for table in view.tables:
        pdf.heading(table.title)
        pdf.table(table.header, table.rows, table.numeric)
    for chart in view.charts:
        pdf.chart(chart)
