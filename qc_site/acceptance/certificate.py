"""The certificate of a signed inspection. Nothing is judged again for it."""

from datetime import datetime

from django.http import HttpResponseBase
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.acceptance.ledger import ledger, stated_settings
from qc_site.acceptance.models import Inspection
from qc_site.core.downloads import download
from qc_site.render.view import ResultView


def _when(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M %Z}"


def certificate(inspection: Inspection) -> HttpResponseBase:
    from qc_site.render.pdf import Pdf  # with ReportLab and matplotlib, which no other page of this app needs

    if (signed := inspection.signed) is None:
        raise Refusal(f"inspection {inspection.pk} has no certificate until it is signed")
    version, result = inspection.version, inspection.result or inspection.version.design
    view = ResultView.of(result) if result else None
    subject = f"{inspection.noun} {next(iter(signed.facts.values()))}"
    pdf = Pdf(f"Inspection certificate {inspection.pk}", footer=f"motorqc · inspection {inspection.pk} of {subject}")
    pdf.lead(f"{subject[0].upper()}{subject[1:]}: {signed.disposition} by {signed.signer} on {_when(signed.at)}.")
    for warning in (*signed.remarks, *(view.warnings if view else ())):
        pdf.warning(warning)
    pdf.facts(signed.facts)

    pdf.heading("Verdict and sign-off")
    decision = {
        "Verdict": "none reached" if inspection.verdict == Inspection.Verdict.CONTINUE else inspection.verdict,
        "Finding": inspection.result["summary"] if inspection.result else "No result was entered.",
        "Disposition": f"{signed.disposition}{', by override' if signed.override else ''}",
        "Reason": signed.reason,
        "Signed": f"{signed.signer}, {_when(signed.at)}",
        "Started": f"{inspection.user}, {_when(inspection.at)}",
    }
    pdf.facts({label: text for label, text in decision.items() if text})
    for chart in view.charts[:1] if view else ():
        pdf.chart(chart)

    titles, lines = ledger(inspection)
    if lines:
        pdf.heading("Observations")
        rows = [
            [entry.number, *line.cells, entry.verdict, entry.user, _when(entry.at), line.remark]
            for line in lines
            for entry in [line.observation]
        ]
        numeric = [True] * (len(titles) + 1) + [False] * 4
        pdf.table(["Entry", *titles, "Verdict then", "By", "When", "Note"], rows, numeric)

    pdf.heading("Plan and risks")
    plan = {
        "Plan": f"{version}, by {version.user}, {_when(version.at)}",
        "Method": f"{version.method}, version {result['version'] if result else version.method_version}",
    }
    pdf.facts(plan | stated_settings(version))
    if view and view.values:
        pdf.table(["Quantity", "Value", view.bounds_title], [(v.title, v.text, v.bounds) for v in view.values])
    for chart in view.charts[1:] if view else ():
        pdf.chart(chart)
    return download(f"certificate-{inspection.pk}-{subject}.pdf", pdf.render())
