"""What the cells of a further column suggest in a table of failures and suspensions, whatever its header."""

import re
from collections.abc import Callable

import numpy as np

from qc_site.sheets import vocabulary
from qc_site.sheets.grid import Cells, text_of
from qc_site.sheets.headers import Heading, holder, looks_numeric, spare, stated_unit, words
from qc_site.sheets.numerals import readings
from qc_site.sheets.shapes import FAILED_COUNT, SUSPENDED_COUNT, SUSPENDED_TIME, side_of
from qc_site.sheets.units import known_unit, measures_age

PAIR = [FAILED_COUNT.name, SUSPENDED_COUNT.name]
_EARLIER, _LATER = ["entry_time", "time_from"], ["time_to", "right_truncation", "current_age"]
_SAMPLE = 500
_NOT_FAILED = vocabulary.SUSPENDED | vocabulary.SURVIVING


class Evidence:
    """`has` tells whether the table has a column already. `measure` is the one at whose value units fail."""

    def __init__(self, measure: str, headings: list[Heading], columns: list[Cells], has: Callable[[str], bool]) -> None:
        self._measure, self._headings, self._columns, self._has = measure, headings, columns, has
        size = len(columns[0].codes)
        self._rows = np.linspace(0, size - 1, min(size, _SAMPLE)).astype(int).tolist()

    def meanings(self, heading: Heading, by_header: list[str]) -> list[str]:
        """The columns that this one may be."""
        numbers, parts = self._numbers(heading), set(words(heading.header))
        side, of_ages = side_of(heading.header)
        numeric, counts = not np.isnan(numbers).all(), self._holds_counts(heading)
        names = [*by_header, *["status"] * (not self._has("status") and self._holds_states(heading))]
        if counts and not self._has("status") and len(self._count_columns()) > 1:
            names += PAIR
        elif counts and side != "suspended" and not self._has("count"):
            if "status" not in names or (np.nanmax(numbers) > 1 and (side or not by_header)):
                names.append("count")
        elif numeric and not of_ages and (side or parts & vocabulary.AT_RISK) and np.nanmax(numbers) > 1:
            names.append("a number of units")
        if numeric and self._measure == "time":
            ages = self._ages(heading, numbers)
            names = [*(name for name in names if name != "count" or SUSPENDED_TIME.name not in ages), *ages]
        if numeric and (side or "count" in names) and np.nanmax(numbers) > 3:
            names = [name for name in names if name != "status"] or names
        return list(dict.fromkeys(names))

    def splits_counts(self) -> bool:
        """Whether 1 and 0 under `failed` may be numbers of units, beside those of the survivors."""
        counts = [self._numbers(h) for h in spare(self._headings, self._columns) if self._holds_counts(h)]
        return len(counts) > 1 and any((numbers > 1).any() and not (numbers > 0).all() for numbers in counts)

    def frequency_weights(self) -> Heading | None:
        """Statistics packages call a count a weight. No motor's weight is a whole number from 1 without a unit."""
        for heading in () if self._has("count") else spare(self._headings, self._columns):
            if " ".join(words(heading.header)) in vocabulary.WEIGHTING:
                numbers = self._numbers(heading)
                return heading if _are_whole(numbers) and numbers.min() == 1 else None
        return None

    def tells_of_survivors(self, heading: Heading) -> bool:
        if self._has("status") or (heading.column and heading.column.type != "text"):
            return False
        values = self._columns[heading.position].distinct(_SAMPLE)
        return any(_NOT_FAILED.intersection(words(text_of(value))[-1:]) for value in values)

    def _numbers(self, heading: Heading) -> np.ndarray:
        """Those of the sampled rows, by the decimal mark that reads most of them; all `nan` for a column of text."""
        cells = [self._columns[heading.position].at(row) for row in self._rows]
        both = np.array([readings(cell) for cell in cells], dtype=float).T
        both[~(np.abs(both) < 1e100)] = np.nan
        best = max(both, key=lambda numbers: (np.isfinite(numbers).sum(), np.nansum(numbers)))
        written = sum(cell != "" and not vocabulary.means_no_value(text_of(cell)) for cell in cells)
        return best if np.isfinite(best).sum() > written / 2 else np.full(len(cells), np.nan)

    def _count_columns(self) -> list[Heading]:
        further = [h for h in spare(self._headings, self._columns) if self._holds_counts(h)]
        return [*further, *filter(None, (holder(self._headings, name) for name in ("count", *PAIR)))]

    def _holds_counts(self, heading: Heading) -> bool:
        numbers, (side, of_ages) = self._numbers(heading), side_of(heading.header)
        given, unit = numbers[~np.isnan(numbers)], known_unit(stated_unit(heading.header))
        if not given.size or of_ages or is_label(heading.header) or (unit and unit.quantity != "count"):
            return False
        if len(given) > 3 and (np.diff(given) == np.diff(self._rows)[: len(given) - 1]).all():  # it numbers the rows
            return False
        if set(words(heading.header)) & (vocabulary.COUNTING | vocabulary.WEIGHTING) - {"number"}:
            return not re.search(r"kg|lb", heading.header)
        varied = np.ptp(np.nan_to_num(numbers)) > 0 and (given.min() <= 10 or given.max() >= 3 * given.min())
        return _are_whole(given) and bool(side or varied or unit)

    def _holds_states(self, heading: Heading) -> bool:
        """Two or three short codes or words, each of which stands for several rows."""
        cells = self._columns[heading.position]
        if self.tells_of_survivors(heading):
            return True
        if len(cells.values) > 10:
            return False
        states = {text_of(cells.values[code]).casefold() for code in np.unique(cells.codes).tolist()}
        if not 2 <= len(states) <= 3 or {"a", "b"} <= states:
            return False
        if states == {"f", "c"} or states <= {"0", "1", ""} or states & {*vocabulary.FAILED, "exact"}:
            return not (states <= {"0", "1", ""} and is_label(heading.header))
        if is_label(heading.header) or (all(map(looks_numeric, states)) and not states & {"0", "1", "0.0", "1.0"}):
            return False
        if len(states) == 3 and len(cells.codes) < 5:
            return False
        return all(readings(s)[0] in (-1, 0, 1, 2, 3) if looks_numeric(s) else not re.search(r"\d", s) for s in states)

    def _ages(self, heading: Heading, numbers: np.ndarray) -> list[str]:
        """Numbers of the times' size that all lie before them, all after them, or on rows of their own."""
        parts, unit = set(words(re.sub(r"\d", " ", heading.header))), stated_unit(heading.header)
        aged = (known := known_unit(unit)) is not None and measures_age(known)
        side, of_ages = side_of(heading.header)
        if side == "suspended" and of_ages:
            return [SUSPENDED_TIME.name]
        if is_label(heading.header) or (known and not aged) or (side and not of_ages and self._has("status")):
            return []
        ends = [self._numbers(h) for name in ("time", "time_from", "time_to") if (h := holder(self._headings, name))]
        times, given = np.fmax.reduce(ends), ~np.isnan(numbers)
        if np.isnan(times).all() or np.nanmin(numbers) < 0:
            return []
        alike = np.nanmedian(times) / (20 if (numbers == 0).any() else 5) <= np.nanmax(numbers) <= 10 * np.nanmax(times)
        named = bool(parts & vocabulary.SPANS) or (alike and (aged or bool(parts & vocabulary.AGES)))
        if alike and (given & np.isnan(times)).any() and not self._has("status"):
            return [SUSPENDED_TIME.name]
        if not (named or (alike and len(set(numbers[given])) > 2 and np.ptp(np.diff(numbers[given])) > 0)):
            return []
        names = []
        if not self._has("status") and not given.all():
            names.append(SUSPENDED_TIME.name)
        if (named or given.sum() > 3) and (given & ~np.isnan(times)).any():
            before, after = not (numbers > times).any(), not (numbers < times).any()
            sides = [_EARLIER] * (before and not after) + [_LATER] * (after and not before)
            for some in sides or [_EARLIER + _LATER] * bool(parts & vocabulary.SPANS and not after):
                names += [name for name in some if not self._has(name)]
        return names


def is_label(header: str) -> bool:
    """By its last noun: `Motor No.` and `Load (N)` describe a unit, and `Motor state` may not."""
    parts = words(re.sub(r"[(\[,].*", "", header)) or words(header)
    nouns = [part for part in parts if not part.isdigit() and part not in ("number", "code") and not known_unit(part)]
    return bool(nouns) and nouns[-1] in vocabulary.LABELS and not {"of", *vocabulary.CENSORING} & set(parts)


def _are_whole(numbers: np.ndarray) -> bool:
    return bool(((numbers >= 0) & (numbers % 1 == 0)).all())
