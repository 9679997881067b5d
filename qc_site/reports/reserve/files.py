"""A statement as PDF and as Excel."""

from typing import Any

from qc_site import sheets
from qc_site.render.pdf import Pdf
from qc_site.reports.reserve.statement import MOVEMENTS, Statement

METHOD = (
    "The reserve is the expected cost of the claims still to come from motors shipped by the end of the month. It has "
    "no future shipments, no margin and no discounting. New shipments are the month's motors, less those taken back, "
    "times the expected warranty cost of one. Claims paid are the recorded costs of the month's returns. The change of "
    "estimate is the rest: claims that differed from the forecast, and what was learnt from them."
)


def as_pdf(statement: Statement, status: str) -> bytes:
    title = f"Warranty reserve, {statement.name}"
    pdf = Pdf(title, footer=f"motorqc · {title} · {status}")
    pdf.lead(statement.summary)
    pdf.paragraph(f"{status}.")
    for warning in statement.warnings:
        pdf.warning(warning)
    pdf.table(
        ["", statement.currency or "Amount"], [(name, f"{x:,.2f}") for name, x in statement.totals], [False, True]
    )
    for note in (*statement.notes, METHOD):
        pdf.note(note)
    pdf.heading("By motor type")
    rows = [(line["motor_type"], *(f"{x:,.2f}" for x in statement.amounts(line).values())) for line in statement.lines]
    pdf.table(["Motor type", *MOVEMENTS.values()], rows, [False, *[True] * len(MOVEMENTS)])
    return pdf.render()


def as_xlsx(statement: Statement, status: str) -> bytes:
    totals: list[tuple[str, Any]] = [(name, float(amount)) for name, amount in statement.totals]
    totals += zip(
        ("Claims to come, at least", "Claims to come, at most"), (round(x, 2) for x in statement.bounds), strict=True
    )
    lines = [
        (line["motor_type"], line["family"], *map(float, statement.amounts(line).values())) for line in statement.lines
    ]
    notes = [statement.summary, f"{status}.", *statement.warnings, *statement.notes, METHOD]
    return sheets.write_xlsx(
        {
            "Statement": ((statement.name, statement.currency or "Amount"), totals),
            "By motor type": (("Motor type", "Family", *MOVEMENTS.values()), lines),
            "Notes": (("Note",), [(note,) for note in notes]),
        }
    )
