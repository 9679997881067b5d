"""Numbers as people write them: decimal marks, groups of thousands, signs and units."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from qc_plugins.tables import Column
from qc_site.sheets.grid import Cell, quoted
from qc_site.sheets.units import Unit, is_cost, is_currency, known_unit, unit_of

_NOT_PLAIN = re.compile(r"[^0-9.,eE+\-\n]")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PARTS = re.compile(
    r"([-+]?)\s*([^\d\s.,+-]{0,3}|[^\W\d]{2,3}\. )\s*([-+]?[\d.,](?:[\d.,' ]*\d)?[.,]?(?:[eE][-+]?\d+)?)(-?)\s*(\D*)"
)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
# A spreadsheet's accounting format writes zero as a currency and a dash.
_ACCOUNTING_ZERO = re.compile(r"([^\d\s-]*)\s*-\s*([^\d\s-]*)")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'"})
_LONGEST = 60


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    # Groups of two before the last three are the Indian style, 1,23,456.
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?")


_GRAMMARS = (
    (_grammar(r"\.", ","), str.maketrans("", "", ",' ")),
    (_grammar(",", r"\."), str.maketrans(",", ".", ".' ")),
)


def _split(text: str) -> tuple[str, Unit | None]:
    """The signed digits of a cell, or "" if it is no number, and the unit written beside them."""
    if len(text) > _LONGEST:
        return "", None
    if not text.isascii():
        if re.search("[²³¹⁰-⁹¼-¾]", text):
            return "", None
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_TYPOGRAPHY)
    if clock := _CLOCK.fullmatch(text):
        return f"{int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600:.12f}", unit_of("hours")
    if (zero := _ACCOUNTING_ZERO.fullmatch(text)) and (unit := known_unit(zero[1] + zero[2])) and is_currency(unit):
        return "0", unit
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if not (parts := _PARTS.fullmatch(text)):
        return "", None
    sign, before, digits, minus, after = parts.groups()
    unit = known_unit(before + after) if before or after else None
    if (before or after) and (not unit or (before.isalpha() and len(before) < (2 if is_currency(unit) else 3))):
        return "", None
    return sign + minus * digits[-1].isdigit() + digits, unit  # 310.- has no cents, and 310- is negative


def _both(digits: str) -> tuple[float, float]:
    point, comma = (float(digits.translate(t)) if grammar.fullmatch(digits) else math.nan for grammar, t in _GRAMMARS)
    return point, comma


def readings(cell: Cell) -> tuple[float, float]:
    """The value with a decimal point and with a decimal comma; `nan` where it cannot be read that way."""
    return (cell, cell) if isinstance(cell, float) else _both(_split(cell)[0])


def is_number(cell: Cell) -> bool:
    return not all(map(math.isnan, readings(cell)))


class Numerals:
    """The distinct cells of one column, read as far as they can be without knowing the decimal mark.

    `marks` holds the decimal marks that some cell proves, and `ambiguous` the two readings of cells such as 1,234.
    """

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = cells
        self.marks: set[str] = set()
        self.ambiguous: dict[int, tuple[float, float]] = {}
        self.units: dict[int, Unit] = {}
        self.unreadable: list[int] = []
        self.values: list[float] = []
        if not self._read_plain():
            self.values = [self._read(index, cell) for index, cell in enumerate(cells)]

    def _read_plain(self) -> bool:
        """The usual column, without a pattern match for every cell."""
        texts = [cell for cell in self.cells if isinstance(cell, str)]
        joined = "\n".join(texts)
        marks = {mark for mark in ".," if mark in joined}
        if _NOT_PLAIN.search(joined) or len(marks) > 1:
            return False
        if any(all(_AMBIGUOUS.fullmatch(text) for text in texts if mark in text) for mark in marks):
            return False
        with suppress(ValueError):
            self.values = [c if isinstance(c, float) else float(c.replace(",", ".") or "nan") for c in self.cells]
            self.marks = marks
        return bool(self.values)

    def _read(self, index: int, cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        if not cell:
            return math.nan
        digits, unit = _split(cell)
        point, comma = _both(digits)
        if math.isnan(point) and math.isnan(comma):
            self.unreadable.append(index)
            return math.nan
        if unit:
            self.units[index] = unit
        if ":" in cell:
            return point
        if math.isnan(point) or math.isnan(comma):
            self.marks.add("," if math.isnan(point) else ".")
        elif point != comma:
            self.ambiguous[index] = point, comma
        return comma if math.isnan(point) else point

    def contradicting(self, mark: str) -> list[int]:
        """The cells that can be read only with the other decimal mark."""
        if not self.marks - {mark}:
            return []
        pairs = (readings(cell) if mark == "." else readings(cell)[::-1] for cell in self.cells)
        return [index for index, (own, other) in enumerate(pairs) if math.isnan(own) and not math.isnan(other)]

    def decide(
        self, file_marks: set[str], separator: str | None, column: Column | None, usual: str
    ) -> tuple[str, bool]:
        """The decimal mark of the ambiguous cells, or "" to ask; and whether it is only the likelier one.

        `usual` is the mark of the countries that write dates as this file does.
        """
        if marks := self.marks or file_marks:
            return (next(iter(marks)) if len(marks) == 1 else ""), False
        written = {"," if "," in str(self.cells[index]) else "." for index in self.ambiguous}
        if len(written) > 1:
            return "", False
        bare = [value for index, value in enumerate(self.values) if index not in self.ambiguous and value >= 0]
        whole, large = column is not None and column.type == "integer", any(value >= 100 for value in bare)
        if whole and (bare or any(min(pair, key=abs) % 1 for pair in self.ambiguous.values())):
            return ("," if written == {"."} else "."), True
        if written == {"."} and separator == ",":
            return ("", False) if whole and usual == "," else (".", large)
        if whole:  # 1.000 is a thousand, or one with three decimals
            return (usual, True) if usual and separator != usual else ("", False)
        # Measurements are often pasted with three decimals; ages and costs often run to thousands.
        measured = column is None or not (column.unit in ("time", "hours", "h") or is_cost(column))
        if written == {"."} and separator in ("", "\t", "|") and measured and usual != "," and not large:
            return ".", True
        return "", False

    def apply(self, mark: str) -> None:
        for index, (point, comma) in self.ambiguous.items():
            self.values[index] = comma if mark == "," else point

    def question(self) -> tuple[int, str]:
        index, (point, comma) = next(iter(self.ambiguous.items()))
        return index, (
            f"{quoted(self.cells[index])} is {point:.12g} with a decimal point and {comma:.12g} with a decimal comma,"
            " and the file does not show which; choose the decimal mark (--decimal point or --decimal comma)"
        )
