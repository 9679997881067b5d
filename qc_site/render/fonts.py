"""The fonts of charts and PDF.

DejaVu Sans comes with matplotlib and covers Latin, Greek and Cyrillic. WenQuanYi Micro Hei adds Chinese, Japanese and
Korean. It is shipped and embedded, because a font left to the reader's machine prints blanks where there is none.
"""

import functools
import unicodedata
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font

from qc_site.render.safe import printable

_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
REGULAR = _FOLDER / "DejaVuSans.ttf"
BOLD = _FOLDER / "DejaVuSans-Bold.ttf"
CJK = Path(__file__).parent / "vendor" / "wqy-microhei" / "wqy-microhei.ttc"


@functools.cache
def _covered(*files: Path) -> frozenset[str]:
    codes = set.intersection(*(set(FT2Font(str(file)).get_charmap()) for file in files))
    # ReportLab maps only the basic plane back to text.
    return frozenset(chr(code) for code in codes if code <= 0xFFFF) | {"\n"}


def needs_cjk(letter: str) -> bool:
    return letter not in _covered(REGULAR, BOLD) and letter in _covered(CJK)


def _has_glyph(letter: str) -> bool:
    return letter in _covered(REGULAR, BOLD) or letter in _covered(CJK)


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text)).replace("\t", " ")


def lacks_glyphs(text: str) -> bool:
    return not all(map(_has_glyph, _tidy(text)))


def drawable(text: str) -> str:
    """Spell a character that the fonts lack as `[U+0E01]`: two names must not print as the same row of boxes."""
    return "".join(letter if _has_glyph(letter) else f"[U+{ord(letter):04X}]" for letter in _tidy(text))
