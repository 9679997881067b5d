"""An outcome as the preview page shows it."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple
from typing import Any

import numpy as np

from qc_site.analysis.models import storable
from qc_site.imports.models import Upload
from qc_site.imports.outcome import ImportOutcome
from qc_site.imports.plan import shown
from qc_site.sheets.choosing import folded, heading_named
from qc_site.sheets.grid import text_of
from qc_site.sheets.options import for_the_web
from qc_site.sheets.reading import Reading

_SAMPLE_ROWS = 5
_MOST_TICKS, _MOST_GROUPS, _MOST_TYPES = 30, 3, 2000
_GROUP_WORDS = re.compile("group|gruppe|categor|class|type|family|hierarchy", re.IGNORECASE)


def report_of(outcome: ImportOutcome) -> dict[str, Any]:
    reading = outcome.reading
    further = {heading.name for heading in reading.headings if not heading.column}
    names = [name for name in reading.columns if name not in further]
    return {
        "new": outcome.new,
        "unchanged": outcome.unchanged,
        "changed": outcome.changed,
        "faulty": outcome.faulty,
        "faults": len(outcome.faults),
        "records": outcome.records,
        "can_set_aside": outcome.can_set_aside,
        "unknown_types": [storable(code, 64) for code in outcome.unknown_types[:_MOST_TYPES]],
        "new_types": outcome.new_types,
        "judged": outcome.judged,
        "notes": [for_the_web(note) for note in outcome.notes],
        "sheets": reading.sheets,
        "codes": [storable(code) for code in reading.codes],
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


def groups_of(reading: Reading, only: Mapping[str, Sequence[str]]) -> list[dict[str, Any]]:
    """The columns by which rows can be chosen, the likeliest first: those that sort the motor types into few groups."""
    item = next((h for h in reading.headings if h.column and h.name == "motor_type"), None)
    chosen = {
        found.position: values for name, values in only.items() if (found := heading_named(name, reading.headings))
    }
    groups = []
    for heading in (h for h in reading.headings if h.header and reading.cells):
        cells, likely = reading.cells[heading.position], bool(_GROUP_WORDS.search(heading.header))
        if len(cells.values) > _MOST_TICKS + 1:
            continue
        counts = np.bincount(cells.codes)
        if heading.position not in chosen:
            if item is None or (heading.column and heading.name != "family") or np.count_nonzero(counts) < 2:
                continue
            items = reading.cells[item.position].codes.astype(np.int64)
            kinds = np.count_nonzero(np.bincount(items))
            pairs = len(np.unique(items * len(counts) + cells.codes))
            if not likely and (pairs > kinds or np.count_nonzero(counts) == kinds):
                continue
        wanted = set(map(folded, chosen.get(heading.position, ())))
        values = [
            [storable(text_of(cells.values[code])), int(counts[code]), folded(cells.values[code]) in wanted]
            for code in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        ]
        groups.append(((heading.position not in chosen, not likely, len(values)), heading.header, values))
    most = max(_MOST_GROUPS, len(chosen))
    return [{"header": header, "values": values} for _, header, values in sorted(groups)[:most]]


def save_findings(upload: Upload, outcome: ImportOutcome) -> None:
    """There may be as many as rows, so they stay beside the file and out of the database."""
    findings: dict[str, list[Any]] = {
        "faults": [(p.line, p.column, for_the_web(p.cause)) for p in outcome.problems],
        "changes": [astuple(difference) for difference in outcome.differences],
    }
    for name, rows in findings.items():
        (upload.folder / f"{name}.json").write_text(json.dumps(rows))


def findings(upload: Upload, name: str) -> list[list[Any]]:
    with suppress(OSError, ValueError):
        return json.loads((upload.folder / f"{name}.json").read_text())
    return []
