"""An outcome as the preview page shows it."""

import json
from contextlib import suppress
from dataclasses import astuple
from typing import Any

from qc_plugins import InputError
from qc_site.imports.importing import ImportOutcome, shown
from qc_site.imports.models import Upload
from qc_site.sheets.options import for_the_web

_SAMPLE_ROWS = 5


def report_of(outcome: ImportOutcome) -> dict[str, Any]:
    reading = outcome.reading
    names = [heading.name for heading in reading.headings if heading.column and reading.columns]
    return {
        "new": outcome.new,
        "unchanged": outcome.unchanged,
        "changed": outcome.changed,
        "faulty": outcome.faulty,
        "faults": len(outcome.problems),
        "judged": outcome.judged,
        "notes": [for_the_web(note) for note in reading.notes],
        "sheets": reading.sheets,
        "headers": [
            {
                "header": header,
                "column": next((h.name for h in reading.headings if h.header == header and h.column), None),
                "samples": [sample.replace("\0", "") for sample in samples],
            }
            for header, samples in reading.samples.items()
        ],
        "columns": names,
        "rows": [
            [int(line), *(shown(reading.columns[name][row]).replace("\0", "") for name in names)]
            for row, line in enumerate(reading.lines[:_SAMPLE_ROWS])
        ],
    }


def save_findings(upload: Upload, outcome: ImportOutcome) -> None:
    """There may be as many as rows, so they stay beside the file and out of the database."""
    findings: dict[str, list[Any]] = {
        "faults": [(p.line, p.column, for_the_web(p.cause)) for p in InputError(outcome.problems).problems],
        "changes": [astuple(difference) for difference in outcome.differences],
    }
    for name, rows in findings.items():
        (upload.folder / f"{name}.json").write_text(json.dumps(rows))


def findings(upload: Upload, name: str) -> list[list[Any]]:
    with suppress(OSError, ValueError):
        return json.loads((upload.folder / f"{name}.json").read_text())
    return []
