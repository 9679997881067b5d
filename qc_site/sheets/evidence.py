"""What the cells of a further column suggest in a table of failures and suspensions, whatever its header."""

import re
from collections.abc import Callable
from itertools import takewhile

import numpy as np

from qc_site.sheets import vocabulary
from qc_site.sheets.choosing import folded
from qc_site.sheets.grid import Cells, text_of
from qc_site.sheets.headers import Heading, holder, spare, stated_unit, words
from qc_site.sheets.numerals import readings
from qc_site.sheets.shapes import FAILED_COUNT, SUSPENDED_COUNT, SUSPENDED_TIME, side_of
from qc_site.sheets.units import known_unit, measures_age
from qc_site.sheets.vocabulary import means_survived

PAIR = [FAILED_COUNT.name, SUSPENDED_COUNT.name]
_EARLIER, _LATER = ["entry_time", "time_from"], ["time_to", "right_truncation", "current_age"]
_SAMPLE = 500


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
        known = sum(bool(holder(self._headings, name)) for name in ("count", *PAIR))
        if counts and not self._has("status") and len(self._further_counts()) + known > 1:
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
        counts = self._further_counts()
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
        return any(means_survived(folded(cell)) for cell in self._columns[heading.position].distinct(_SAMPLE))

    def _numbers(self, heading: Heading) -> np.ndarray:
        """Those of the sampled rows, by the decimal mark that reads most of them; all `nan` for a column of text."""
        cells = [self._columns[heading.position].at(row) for row in self._rows]
        both = np.array([readings(cell) for cell in cells], dtype=float).T
        both[~(np.abs(both) < 1e100)] = np.nan
        best = max(both, key=lambda numbers: (np.isfinite(numbers).sum(), np.nansum(numbers)))
        written = sum(cell != "" and not vocabulary.means_no_value(text_of(cell)) for cell in cells)
        return best if np.isfinite(best).sum() > written / 2 else np.full(len(cells), np.nan)

    def _further_counts(self) -> list[np.ndarray]:
        return [self._numbers(h) for h in spare(self._headings, self._columns) if self._holds_counts(h)]

    def _holds_counts(self, heading: Heading) -> bool:
        numbers, (side, of_ages) = self._numbers(heading), side_of(heading.header)
        given, unit = numbers[~np.isnan(numbers)], known_unit(stated_unit(heading.header))
        cells = self._columns[heading.position]
        if not given.size or of_ages or is_label(heading.header) or (unit and unit.quantity != "count"):
            return False
        if set(words(heading.header)) & (vocabulary.COUNTING | vocabulary.WEIGHTING) - {"number"}:
            return not re.search(r"kg|lb", heading.header)
        varied = np.ptp(np.nan_to_num(numbers)) > 0 and (given.min() <= 10 or given.max() >= 3 * given.min())
        names = given.min() >= 100 and len(set(given)) == len(given) >= 8
        return _are_whole(given) and bool(side or unit or (varied and not names and not _is_numbering(cells)))

    def _holds_states(self, heading: Heading) -> bool:
        """Two or three codes or words, or something about the failure that only some rows have."""
        cells, noun = self._columns[heading.position], _noun(heading.header)
        label = noun in vocabulary.LABELS
        if self.tells_of_survivors(heading) or (
            not label and vocabulary.FAILED.intersection(words(heading.header)) and not cells.filled().all()
        ):
            return True
        states = {folded(cell) for cell in cells.where(np.arange(len(cells.codes))).values[:10]}
        if not 2 <= len(states) <= 3 or {"a", "b"} <= states:
            return False
        if states == {"f", "c"} or states & {*vocabulary.FAILED, "exact"}:
            return True
        if states <= {*vocabulary.YES, *vocabulary.NO, ""} or states == {"ok", "nok"}:
            return not label or noun in vocabulary.VAGUE
        if label or _is_numbering(cells) or (len(states) == 3 and cells.filled().sum() == 2):
            return False
        codes = {readings(state)[0] for state in states if re.search(r"\d", state)}
        return not codes or (codes <= {-1, 0, 1, 2, 3} and bool(codes & {0, 1}))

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
    return _noun(header) in vocabulary.LABELS


def _noun(header: str) -> str:
    """The last before any preposition: `Motor No.` and `Load (N)` describe a unit, and `Motors on test` does not."""
    parts = words(re.sub(r"(?<=.)[(\[,].*|\d+|(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", header))
    if vocabulary.OUTCOMES.intersection(parts) or parts[-2:] in (["sample", "size"], ["group", "size"]):
        return ""
    parts = list(takewhile(lambda part: part not in vocabulary.PREPOSITIONS, parts))
    named = (part for part in parts if part not in ("number", "code") and (len(part) > 3 or not known_unit(part)))
    nouns = list(named) or parts or [""]
    return "id" if nouns[-1].endswith("nummer") else nouns[-1]


def _is_numbering(cells: Cells) -> bool:
    """Whether the values were dealt out to the rows: in turn, or as consecutive numbers that are used evenly."""
    used, times = np.unique(cells.codes, return_counts=True)
    size, turn = len(cells.codes), len(used)
    if size >= 8 and 1 < turn <= size / 2 and (cells.codes[turn:] == cells.codes[:-turn]).all():
        return True
    steps = np.diff(np.sort([readings(cells.values[code])[0] for code in used[:_SAMPLE].tolist()]))
    return bool(turn > 3 and np.ptp(times) <= 1 and (steps == 1).all() and (size >= 8 or turn == size))


def _are_whole(numbers: np.ndarray) -> bool:
    return bool(((numbers >= 0) & (numbers % 1 == 0)).all())
