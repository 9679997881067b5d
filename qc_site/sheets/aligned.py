"""Printed lists, whose columns are lined up with spaces."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from qc_site.sheets.grid import Row

_GAP = re.compile(" {2,}")


def loosely_split(lines: Sequence[str]) -> list[Row]:
    """Good enough to find the header."""
    return [(number, _GAP.split(line.strip())) for number, line in enumerate(lines, 1)]


def column_starts(header: str, below: Sequence[str]) -> list[int]:
    """Columns part where the header and the rows below it all have a space. Sentences and solid rules do not count."""
    rows = [line.rstrip() for line in below if _GAP.search(line.strip())]
    inked = {at for line in (header.rstrip(), *rows) for at, char in enumerate(line) if char != " "}
    edges = sorted(at for at in inked if at - 1 not in inked)
    starts, has_data = [0], False
    for start, end in pairwise([*edges, None]):
        assert start is not None
        named, filled = bool(header[start:end].strip()), any(line[start:end].strip() for line in rows)
        # One space parts the words of a header or a value, and a number may stand to the right of its header.
        joined = (start - 2 in inked and not (named and filled)) or not (named or has_data)
        if start != edges[0] and not joined:
            starts.append(start)
            has_data = False
        has_data |= filled
    return starts


def aligned_rows(lines: Iterator[str], starts: list[int]) -> Iterator[Row]:
    """A line that runs across the columns stays whole, to be skipped as a remark or refused."""
    for number, line in enumerate(lines, 1):
        if not (text := line.rstrip()):
            continue
        if any(text[start - 1 : start].strip() for start in starts[1:]):
            yield number, [text]
        else:
            yield number, [text[start:end] for start, end in pairwise([*starts, None])]
