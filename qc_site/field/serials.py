"""Serial numbers as people write them: one, a list or a range. A serial is a running number with any text around it."""

import re
from collections.abc import Iterable, Iterator
from sys import intern
from typing import NamedTuple

from qc_plugins import Refusal
from qc_site.core.models import key_of

LONGEST = 64
# A range in which another number than the last runs is kept serial by serial.
MOST_SPELT_OUT = 100_000
# Up to 18 digits fit a 64-bit column; any before them count as text.
_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)", re.DOTALL)
_NUMBERS = re.compile(r"([0-9]+)")
_LIST = re.compile(r"[,;|\n\r]")
_RANGE = re.compile(r"\s+(?:to|bis|-|–|—)\s+|\s*(?:\.\.+|…)\s*", re.IGNORECASE)
_NONE_STATED = {"-", "--", "–", "—", "?", "??", "???", "na", "n/a", "n.a.", "none", "null", "unknown", "not known"}


class Span(NamedTuple):
    """Consecutive serials. `stem` is the text around the number; letter case and leading zeros do not count."""

    stem: str
    first: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first + 1


def parse(text: str) -> Span:
    """One serial. One without a digit is its own stem."""
    if text.isascii() and text.isalnum() and 0 < len(text) - len(before := text.rstrip("0123456789")) <= 18:
        number = int(text[len(before) :])  # the usual form, read three times as quickly
        return Span(intern(f"{before.lower().lstrip('0')}#"), number, number)
    key = key_of(text)
    if (found := _LAST_NUMBER.fullmatch(key)) is None:
        return Span(key, -1, -1)
    return Span(intern(f"{found[1].lstrip('0')}#{found[3]}"), number := int(found[2]), number)


def key_at(stem: str, number: int) -> str:
    return stem if number < 0 else f"{stem}{number}"


def serial_key(text: str) -> str:
    """The same for every spelling of one serial."""
    stem, number, _ = parse(text)
    return key_at(stem, number)


def between(first: str, last: str) -> list[Span]:
    """The serials of a range, in which one number runs: `A100` to `A150`, or `0001/25` to `0100/25`."""
    if first and first == last:
        return [parse(first)]
    start, end, both = parse(first), parse(last), f"serials {first} to {last}"
    if not first or not last or (start != end and min(start.first, end.first) < 0):
        raise Refusal("a serial range needs a first and a last serial, each with a running number")
    if start.stem == end.stem:
        if end.first < start.first:
            raise Refusal(f"{both} run backwards")
        return [Span(start.stem, start.first, end.first)]
    return [parse(serial) for serial in _spelt_out(first, last)]


def _spelt_out(first: str, last: str) -> Iterator[str]:
    ours, theirs, both = _NUMBERS.split(first), _NUMBERS.split(last), f"serials {first} to {last}"
    differing = [at for at, pair in enumerate(zip(ours, theirs, strict=False)) if key_of(pair[0]) != key_of(pair[1])]
    if len(ours) != len(theirs) or len(differing) != 1 or not differing[0] % 2:
        raise Refusal(f"{both} differ in more than one running number")
    at = differing[0]
    low, high, width = int(ours[at]), int(theirs[at]), len(ours[at])
    if high < low:
        raise Refusal(f"{both} run backwards")
    if high - low >= MOST_SPELT_OUT:
        raise Refusal(f"{both} are more than {MOST_SPELT_OUT:,}; give them as several ranges")
    before, after = "".join(ours[:at]), "".join(ours[at + 1 :])
    return (f"{before}{number:0{width}}{after}" for number in range(low, high + 1))


def pieces(text: str, quantity: int | None = None) -> list[tuple[str, str]]:
    """The first and the last serial of each item in a cell.

    A hyphen or a space can be part of a serial. It makes a range or a list only where that gives the `quantity`.
    """
    items = [_ends(item) for item in map(str.strip, _LIST.split(text)) if item]
    if quantity is None:
        for first, last in items:
            if first == last and (halves := _halves(first)):
                raise Refusal(
                    f"{first} could be one serial or a range; give the quantity, or write {' to '.join(halves)}"
                )
    elif _count(items) != abs(quantity):
        spaced = [(word, word) for first, _ in items for word in first.split()]
        for reading in (items, spaced) if all(first == last for first, last in items) else (items,):
            for split in ([(first == last and _halves(first)) or (first, last) for first, last in reading], reading):
                if _count(split) == abs(quantity):
                    return _short(split)
    return _short(items)


def stated(text: str) -> str:
    """Empty for a cell that only says that there is no serial."""
    return "" if len(text) < 10 and text.casefold() in _NONE_STATED else text


def is_one(text: str, counted: bool = True) -> bool:
    """Whether a cell is one serial. Unless it is `counted` as one, a hyphen may make it a range."""
    if text.isalnum():
        return len(text) <= LONGEST
    several = _LIST.search(text) or _RANGE.search(text) or (not counted and _halves(text))
    return 0 < len(text) <= LONGEST and not several


def each_of(items: list[tuple[str, str]], most: int) -> list[str]:
    """Every serial of these ranges, in their order."""
    if (count := _count(items)) > most:
        raise Refusal(f"these are {count:,} serials, and one cell takes {most:,}")
    found = []
    for first, last in items:
        if first == last:
            found.append(first)
        elif (start := parse(first)).stem == (end := parse(last)).stem:
            found += (spelling(start.stem, number, first) for number in range(start.first, end.first + 1))
        else:
            found += _spelt_out(first, last)
    return found


def _ends(item: str) -> tuple[str, str]:
    ends = [] if item.isalnum() else _RANGE.split(item)
    return (ends[0], ends[1]) if len(ends) == 2 else (item, item)


def _halves(item: str) -> tuple[str, str] | None:
    """`A100-A150` as a range, if it can be one."""
    if len(item) > 2 * LONGEST + 1:
        return None
    for hyphen in re.finditer("[-–]", item):
        first, last = item[: hyphen.start()], item[hyphen.end() :]
        if _NUMBERS.search(first) and first != last and 0 <= len(last) - len(first) <= 3:
            try:
                between(first, last)
            except Refusal:
                continue
            return first, last
    return None


def _count(items: Iterable[tuple[str, str]]) -> int:
    return sum(1 if first == last else sum(span.size for span in between(first, last)) for first, last in items)


def _short(items: list[tuple[str, str]]) -> list[tuple[str, str]]:
    if long := next((serial for item in items for serial in item if len(serial) > LONGEST), None):
        raise Refusal(f"{long[:LONGEST]}… is too long for a serial; put commas between serials")
    return items


def spans_of(items: Iterable[tuple[str, str]]) -> list[Span]:
    """In order, with consecutive ones joined. A serial that stands twice is refused."""
    joined: list[Span] = []
    for span in sorted(span for first, last in items for span in between(first, last)):
        if not joined or joined[-1].stem != span.stem or joined[-1].last + 1 < span.first:
            joined.append(span)
        elif joined[-1].last < span.first:
            joined[-1] = joined[-1]._replace(last=span.last)
        else:
            raise Refusal(f"serial {spelling(span.stem, span.first)} stands twice")
    return joined


def without(spans: Iterable[Span], others: Iterable[Span]) -> list[Span]:
    rest, holes = [], sorted(others)
    for span in spans:
        start = span.first
        for hole in holes:
            if hole.stem == span.stem and hole.last >= start and hole.first <= span.last:
                rest += [Span(span.stem, start, hole.first - 1)] if start < hole.first else []
                start = hole.last + 1
        rest += [Span(span.stem, start, span.last)] if start <= span.last else []
    return rest


def written(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def listing(spans: Iterable[Span], cells: Iterable[str]) -> str:
    """Spans as a list, spelt like the serials in these cells."""
    examples = [end for cell in cells for item in _LIST.split(cell) for end in _ends(item.strip())]
    like = {parse(serial).stem: serial for serial in reversed(examples)}
    return ", ".join(written(*(spelling(stem, n, like.get(stem, "")) for n in ends)) for stem, *ends in spans)


def spelling(stem: str, number: int, like: str = "") -> str:
    """A serial as text: in the letters and width of `like`, a serial of the same stem, or else in capitals."""
    if number < 0:
        return like or stem.upper()
    if like and (found := _LAST_NUMBER.fullmatch(like)):
        return f"{found[1]}{number:0{len(found[2]) if found[2][0] == '0' else 1}}{found[3]}"
    before, _, after = stem.upper().rpartition("#")
    return f"{before}{number}{after}"
