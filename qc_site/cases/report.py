"""The 8D report for one customer. It has that customer's motors and returns alone, and no alert, file or photo."""

from typing import Any

from django.db.models import Sum
from django.http import HttpResponseBase
from django.utils import timezone

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.cases import findings
from qc_site.cases.discretion import Discretion
from qc_site.cases.models import STEPS, Case
from qc_site.cases.reach import Reach
from qc_site.core.company import letterhead
from qc_site.core.downloads import download
from qc_site.field.customers import customer_keys, customer_named

_ROWS = 200


class Report:
    """For the customer named, or else the case's. With neither, it shows nothing of any customer."""

    def __init__(self, reach: Reach, customer: str = "") -> None:
        self.reach, self.case = reach, reach.case
        name = customer.strip() or self.case.customer
        keys = customer_keys([name, self.case.customer])
        self.complained = keys[name] == keys[self.case.customer]
        known = customer_named(name) if name else None
        if not (known or self.complained):
            raise Refusal(f"there is no customer {name[:200]}")
        self.customer, self.key = known.code if known else name, keys[name] or None
        self.actions = list(self.case.actions.select_related("owner").order_by("due_on", "pk"))
        texts = {name: getattr(self.case, name) for name in ("title", "mode", *STEPS)}
        texts |= {f"action {action.pk}": action.description for action in self.actions}
        self.own = findings.figures(reach, self.key) if self.key else None
        self.returns = (
            list(reach.returns.filter(customer_key=self.key).select_related("lot")[:_ROWS]) if self.key else []
        )
        texts |= {f"mode {record.mode}": record.mode for record in self.returns}
        reference = "" if self.complained else self.case.reference
        discreet = Discretion(self.key, texts.values(), [self.case.customer], [reference])
        self.texts = {name: discreet(text) for name, text in texts.items()}
        self.withheld = discreet.withheld

    def download(self) -> HttpResponseBase:
        from qc_site.render.pdf import Pdf  # with ReportLab and matplotlib, which no other page of this app needs

        case, kinds = self.case, self.reach.built_types
        pdf = Pdf(
            f"8D report {case.pk}", footer=f"8D report {case.pk} · {timezone.localdate()}", letterhead=letterhead()
        )
        pdf.lead(self.texts["title"])
        if any(kind.simulated for kind in kinds):
            pdf.warning("This is simulated data.")
        facts = {
            "Customer": self.customer,
            "Your reference": case.reference if self.complained and self.key else "",
            "Failure mode": self.texts["mode"],
            "Opened on": case.opened_on,
            "State": f"closed on {case.closed_on}" if case.closed_on else f"open, as of {timezone.localdate()}",
        }
        pdf.facts({label: value for label, value in facts.items() if value})
        known = {"team": self._team, "problem": self._problem, "containment": self._containment}
        known |= {"correction": self._correction, "verification": self._verification}
        for name, title in STEPS.items():
            pdf.heading(title)
            if text := self.texts[name]:
                pdf.paragraph(text)
            if not (name in known and known[name](pdf)) and not text:
                pdf.note("No entry.")
        if shown := [(text, one) for one in self.actions if (text := self.texts[f"action {one.pk}"])]:
            pdf.heading("Actions")
            rows = [[text, one.owner, one.due_on, one.done_on or "open"] for text, one in shown]
            pdf.table(["Action", "Owner", "Due on", "Done on"], rows)
        return download(f"8D-report-{case.pk}.pdf", pdf.render())

    def _team(self, pdf: Any) -> bool:
        if self.case.leader:
            pdf.paragraph(f"Led by {self.case.leader}.")
        return bool(self.case.leader)

    def _problem(self, pdf: Any) -> bool:
        if not (self.own and self.own.summary):
            return False
        pdf.paragraph(f"Your motors: {self.own.summary}")
        if rows := [
            [one.code, one.serial, one.lot, one.failure_day, one.quantity, self.texts[f"mode {one.mode}"]]
            for one in self.returns
        ]:
            pdf.table(["RMA number", "Serial", "Lot", "Failed or reported on", "Motors", "Failure mode"], rows)
        if len(rows) == _ROWS:
            pdf.note(f"The table ends after the latest {_ROWS} returns.")
        return True

    def _containment(self, pdf: Any) -> bool:
        if lots := findings.containment(self.reach).lots:
            stock = [lot.status in ("held", "rejected") for lot in lots if lot.stock]
            state = "Their stock is blocked." if all(stock) else "Not all of their stock is blocked."
            pdf.paragraph(
                f"{counted(len(lots), 'lot')} under suspicion. {state if stock else 'None is left in stock.'}"
            )
        theirs = self.reach.shipments.filter(customer_key=self.key) if self.key else self.reach.shipments.none()
        lines = theirs.values_list("shipped_on", "code", "motor_type__code", "lot__code").annotate(Sum("quantity"))
        if rows := list(lines.order_by("-shipped_on", "code", "motor_type__code", "lot__code")[:_ROWS]):
            pdf.paragraph("These deliveries to you are concerned:")
            pdf.table(["Shipped on", "Delivery note", "Motor type", "Lot", "Motors"], rows, [False] * 4 + [True])
        if len(rows) == _ROWS:
            pdf.note(f"The table ends after the latest {_ROWS} deliveries.")
        return bool(lots or rows)

    def _correction(self, pdf: Any) -> bool:
        if self.case.corrected_on:
            pdf.paragraph(f"In effect from {self.case.corrected_on}.")
        return bool(self.case.corrected_on)

    def _verification(self, pdf: Any) -> bool:
        if found := findings.improvement(self.reach):
            pdf.paragraph(f"In the field: {found.summary}")
            pdf.note("Motors are compared at the same ages. The bounds allow for differences between lots.")
        return bool(found)


def report_of(case: Case, customer: str = "") -> HttpResponseBase:
    return Report(Reach(case), customer).download()
