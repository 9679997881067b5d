"""A whole result as a PDF or an Excel workbook, with what it was computed from."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qc_site.render.charts import chart_image
from qc_site.render.declaration import setting_text
from qc_site.render.pdf import Pdf
from qc_site.render.view import Document, ResultView, columns_of, heading, label_of
from qc_site.sheets import write_xlsx

Columns = Mapping[str, Sequence[Any]]
PDF_ROWS = 500


def add_result(pdf: Pdf, document: Document) -> None:
    """The answer, warnings, values, charts and tables of a result."""
    view = ResultView.of(document, max_rows=PDF_ROWS)
    pdf.lead(view.summary)
    if view.verdict:
        pdf.lead(f"Verdict: {view.verdict}")
    for warning in view.warnings:
        pdf.warning(f"Warning: {warning}")
    if view.values:
        pdf.table(["Quantity", "Value", view.bounds_title], [(v.title, v.text, v.bounds) for v in view.values])
    for chart in view.charts:
        pdf.chart(chart)
    for table in view.tables:
        pdf.heading(table.title)
        pdf.table(table.header, table.rows, table.numeric)
        _note_rest(pdf, table.total)


def result_pdf(title: str, document: Document, facts: Mapping[str, str], data: Columns | None) -> bytes:
    pdf = Pdf(title, footer=f"motorqc · {title}")
    add_result(pdf, document)
    pdf.heading("About this run")
    pdf.facts(facts)
    if settings := {name: setting_text(value) for name, value in document["settings"].items() if value is not None}:
        pdf.heading("Settings")
        pdf.facts(settings)
    if data:
        pdf.heading("Data")
        rows = zip(*(map(setting_text, column[:PDF_ROWS]) for column in data.values()), strict=True)
        numeric = [not isinstance(column[0], str) for column in data.values()]
        pdf.table(list(data), rows, numeric)
        _note_rest(pdf, len(next(iter(data.values()))))
    return pdf.render()


def _note_rest(pdf: Pdf, total: int) -> None:
    if total > PDF_ROWS:
        pdf.note(f"These are the first {PDF_ROWS:,} of {total:,} rows. The Excel export holds them all.")


def result_xlsx(title: str, document: Document, facts: Mapping[str, str], data: Columns | None) -> bytes:
    """Numbers keep every digit, and fractions stay fractions."""
    about = [
        ("Answer", document["summary"]),
        *([("Verdict", document["verdict"])] if document["verdict"] else []),
        *(("Warning", warning) for warning in document["warnings"]),
        *facts.items(),
    ]
    sheets: dict[str, tuple[Sequence[str], Iterable[Any]]] = {
        "Result": ((title, ""), about),
        "Values": (("Name", "Quantity", "Value", "Lower bound", "Upper bound", "Unit"), _value_rows(document)),
        "Settings": (("Setting", "Value"), [(name, _cell(value)) for name, value in document["settings"].items()]),
    }
    if data:
        sheets["Data"] = (list(data), zip(*data.values(), strict=True))
    for name, rows in document["tables"].items():
        columns = columns_of(rows)
        header = [heading(label_of(document, column, name)) for column in columns]
        sheets[f"Table {name}"] = (header, [[_cell(row.get(column)) for column in columns] for row in rows])
    images = [chart_image(chart) for chart in document["charts"]]
    return write_xlsx(sheets, {"Charts": images} if images else None)


def _value_rows(document: Document) -> Iterable[Sequence[Any]]:
    for name in {**document["values"], **document["bounds"]}:
        label = label_of(document, name)
        bounds = document["bounds"].get(name) or (None, None)
        unit = "fraction" if label.percent else label.unit
        yield name, label.title, _cell(document["values"].get(name)), *bounds, unit


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
