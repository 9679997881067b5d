"""The part of a certificate that shows readings with their limits."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from django.utils import timezone

from qc_plugins.words import counted
from qc_site.field.serials import parse
from qc_site.routine.models import Reading

if TYPE_CHECKING:
    from qc_site.render.pdf import Pdf

MOST_LISTED = 1000


def add_measured_values(pdf: "Pdf", readings: Sequence[Reading], motors: int) -> None:
    """`readings` are the latest of each motor and characteristic; the certificate covers `motors` in all."""
    if not readings:
        return
    # A change of limits makes another column, so that each value stands under the limits that judged it.
    columns: dict[tuple[int, str], dict[str, Reading]] = defaultdict(dict)
    for reading in sorted(readings, key=lambda reading: (reading.characteristic_id, reading.tested_on)):
        columns[reading.characteristic_id, reading.limits][reading.serial] = reading
    listed = sorted({reading.serial for reading in readings}, key=parse)

    pdf.heading("Measured values")
    if failed := sorted({reading.serial for reading in readings if not reading.passed}, key=parse):
        pdf.warning(
            f"{counted(len(failed), 'motor')} did not pass: {', '.join(failed[:50])}{' …' * (len(failed) > 50)}"
        )
    header = ["Characteristic", "Limits", "Motors", "Lowest", "Highest", "Failed"]
    pdf.table(header, [_summary(list(column.values())) for column in columns.values()], [False, False] + [True] * 4)
    if len(listed) <= MOST_LISTED:
        examples = [next(iter(column.values())) for column in columns.values()]
        titles = [f"{one.characteristic.code}\n{one.limits}" for one in examples]
        rows = [[serial, *(_cell(column.get(serial)) for column in columns.values())] for serial in listed]
        pdf.table(["Serial", *titles], rows, [False] + [True] * len(columns))
    notes = [f"Each value is the motor's latest reading as of {timezone.localdate()}."]
    if len(listed) > MOST_LISTED:
        notes.append(f"Above {MOST_LISTED:,} motors they are not listed one by one; each has a test report.")
    elif not all(reading.is_first for reading in readings):
        notes.append("* marks a retest; the motor's test report shows every result.")
    if len(listed) < motors:
        notes.append(f"Of the {motors:,} motors, {len(listed):,} have readings under their serial.")
    pdf.note(" ".join(notes))


def _summary(readings: list[Reading]) -> list[object]:
    low, *_, high = sorted([readings[0], *readings], key=lambda reading: reading.judged_value)
    ends = [low.result, high.result] if low.characteristic.is_measured else ["", ""]
    return [low.characteristic.code, low.limits, f"{len(readings):,}", *ends, sum(not one.passed for one in readings)]


def _cell(reading: Reading | None) -> str:
    if reading is None:
        return "–"
    failed = " FAILED" if reading.characteristic.is_measured and not reading.passed else ""
    return f"{reading.result}{'' if reading.is_first else '*'}{failed}"
