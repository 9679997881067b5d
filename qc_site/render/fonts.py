"""The font of charts and PDF: DejaVu Sans, which comes with matplotlib and covers Latin, Greek and Cyrillic."""

import functools
import unicodedata
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font

from qc_site.render.safe import printable

_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
REGULAR = _FOLDER / "DejaVuSans.ttf"
BOLD = _FOLDER / "DejaVuSans-Bold.ttf"


@functools.cache
def _covered() -> frozenset[str]:
    codes = set(FT2Font(str(REGULAR)).get_charmap()) & set(FT2Font(str(BOLD)).get_charmap())
    # ReportLab maps only the basic plane back to text.
    return frozenset(chr(code) for code in codes if code <= 0xFFFF) | {"\n"}


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text)).replace("\t", " ")


def lacks_glyphs(text: str) -> bool:
    return not _covered().issuperset(_tidy(text))


def drawable(text: str) -> str:
    """Spell a character that the font lacks as `[U+4E2D]`: two names must not print as the same row of boxes."""
    covered = _covered()
    return "".join(letter if letter in covered else f"[U+{ord(letter):04X}]" for letter in _tidy(text))
