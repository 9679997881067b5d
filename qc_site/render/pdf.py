"""A small kit for PDF documents. Every argument is plain text, never markup."""

import functools
import io
import threading
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from reportlab import rl_config
from reportlab.graphics.barcode.qr import QrCodeWidget
from reportlab.graphics.shapes import Drawing
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Image,
    KeepInFrame,
    KeepTogether,
    LongTable,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
)

from qc_site.render import fonts
from qc_site.render.letterhead import Letterhead
from qc_site.render.palette import FAINT_INK, GRID, INK
from qc_site.render.pdf_charts import PlainChart

_FONT, _BOLD, _CJK = "DejaVuSans", "DejaVuSans-Bold", "MicroHei"
_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12  # a frame pads each side by 6 points
_CELL_PADDING = 4
_LOGO = 55 * mm, 18 * mm
_LABEL = 100 * mm, 50 * mm
_MOST_COLUMNS = 9
_FOOTER_LETTERS = 150
_MISSING_GLYPHS = "The font lacks some characters of this document. Each is shown by its Unicode number, as [U+0E01]."
_RIGHT_TO_LEFT = "This document holds right-to-left text, whose letters are printed unjoined and from left to right."
# ReportLab keeps the state of a font's subsets in the shared font object.
_building = threading.Lock()
# Spelling the compressed streams in ASCII takes longer than all else, and only makes the file larger.
rl_config.useA85 = 0


@functools.cache
def _styles() -> dict[str, ParagraphStyle]:
    pdfmetrics.registerFont(TTFont(_FONT, str(fonts.REGULAR)))
    pdfmetrics.registerFont(TTFont(_BOLD, str(fonts.BOLD)))

    def style(size: float, font: str = _FONT, colour: str = INK, **more: Any) -> ParagraphStyle:
        return ParagraphStyle("", fontName=font, fontSize=size, leading=1.35 * size, textColor=HexColor(colour), **more)

    return {
        "title": style(17, _BOLD, spaceAfter=8),
        "heading": style(11, _BOLD, spaceBefore=12, spaceAfter=5),
        "lead": style(11.5, spaceBefore=4, spaceAfter=10),
        "body": style(9.5, spaceAfter=6),
        "note": style(8, colour=FAINT_INK, spaceAfter=6),
        "warning": style(9, backColor="#fff4e0", borderPadding=4, spaceBefore=4, spaceAfter=11),
        "cell": style(8),
        "cell right": style(8, alignment=TA_RIGHT),
        "header": style(8, _BOLD),
        "header right": style(8, _BOLD, alignment=TA_RIGHT),
        "label": style(8, colour=FAINT_INK),
        "tick": style(8, colour=FAINT_INK, alignment=TA_CENTER),
        "tick right": style(8, colour=FAINT_INK, alignment=TA_RIGHT),
        "footer": style(7.5, colour=FAINT_INK),
    }


@functools.cache
def _cjk_font() -> str:
    """Loaded only for a document that needs it."""
    with _building:
        if _CJK not in pdfmetrics.getRegisteredFontNames():
            pdfmetrics.registerFont(TTFont(_CJK, str(fonts.CJK)))
    return _CJK


def _runs(text: str) -> list[tuple[str, str]]:
    """Stretches of text, each with the font it needs, or none for that of its style."""
    if text.isascii() and text.isprintable():
        return [(text, "")]
    stretches = groupby(fonts.drawable(text), fonts.needs_cjk)
    return [("".join(letters), _cjk_font() if cjk else "") for cjk, letters in stretches]


def _markup(text: str) -> str:
    parts = (f'<font name="{font}">{escape(run)}</font>' if font else escape(run) for run, font in _runs(text))
    return "".join(parts).replace("\n", "<br/>")


class Pdf:
    """Add parts from top to bottom, then call `render`. `footer` stands on each page beside "Page 1 of 3"."""

    def __init__(self, title: str, *, footer: str = "", letterhead: Letterhead | None = None) -> None:
        self._title = title
        self._letters: set[str] = set()
        self._footer = self._text(
            footer if len(footer) <= _FOOTER_LETTERS else f"{footer[:_FOOTER_LETTERS]}…", "footer"
        )
        self._parts: list[Any] = [self._text(title, "title")]
        self._letterhead = self._sender(letterhead) if letterhead and (letterhead.name or letterhead.logo) else []

    def new_page(self, title: str) -> None:
        """A part that starts on a page of its own, such as an annex."""
        self._parts += [PageBreak(), self._text(title, "title")]

    def heading(self, text: str) -> None:
        self._parts += [CondPageBreak(28 * mm), self._text(text, "heading")]

    def lead(self, text: str) -> None:
        """The answer, in larger type."""
        self._parts.append(self._text(text, "lead"))

    def paragraph(self, text: str) -> None:
        self._parts.append(self._text(text, "body"))

    def note(self, text: str) -> None:
        self._parts.append(self._text(text, "note"))

    def warning(self, text: str) -> None:
        self._parts.append(self._text(text, "warning"))

    def facts(self, facts: Mapping[str, object] | Iterable[tuple[str, object]]) -> None:
        """Labels on the left, values on the right."""
        pairs = facts.items() if isinstance(facts, Mapping) else facts
        if cells := [[self._text(label, "label"), self._text(value, "cell")] for label, value in pairs]:
            self._grid(cells, [0.27 * _WIDTH, 0.73 * _WIDTH], header=False)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Sequence[bool] = ()) -> None:
        """The header repeats on each page. A table too wide for the page goes on below, with its first column."""
        lines = [header, *rows]
        sides = [" right" if right else "" for right in numeric or [False] * len(header)]
        for start in range(1, max(len(header), 2), _MOST_COLUMNS - 1):
            columns = [0, *range(start, min(start + _MOST_COLUMNS - 1, len(header)))]
            texts = [["" if line[column] is None else str(line[column]) for column in columns] for line in lines]
            widths = _widths(list(zip(*texts, strict=True)))
            styles = [sides[column] for column in columns]
            cells = [[self._text(text, f"header{side}") for text, side in zip(texts[0], styles, strict=True)]]
            cells += [list(map(self._cell, line, styles, widths)) for line in texts[1:]]
            right = [("ALIGN", (at, 0), (at, -1), "RIGHT") for at, side in enumerate(styles) if side]
            self._grid(cells, widths, right, header=True)

    def chart(self, chart: Mapping[str, Any]) -> None:
        """One item of a result's `charts`, with its note."""
        from qc_site.render.charts import SIZE_INCHES, chart_image  # slow to import, and most documents have none

        self._figure(Image(io.BytesIO(chart_image(chart)), _WIDTH, _WIDTH * SIZE_INCHES[1] / SIZE_INCHES[0]), chart)

    def plain_chart(self, chart: Mapping[str, Any]) -> None:
        """The same, much faster, for a chart that `PlainChart` can draw."""
        self._figure(PlainChart(chart, _WIDTH, self._text), chart)

    def photos(self, images: Sequence[bytes]) -> None:
        """JPEG or PNG files, three in a row."""
        side, cells = _WIDTH / 3, list[Any]()
        for content in images:
            width, height = ImageReader(io.BytesIO(content)).getSize()
            scale = min((side - 12) / width, 0.75 * side / height)
            cells.append(Image(io.BytesIO(content), width * scale, height * scale))
        if rows := [[*cells[at : at + 3], "", ""][:3] for at in range(0, len(cells), 3)]:
            self._parts.append(LongTable(rows, [side] * 3, style=[("FONTNAME", (0, 0), (-1, -1), _FONT)]))

    def qr_code(self, text: str) -> None:
        self._parts.append(_qr_code(text, 30 * mm))

    def render(self, *, one_page: bool = False) -> bytes:
        """The finished file. ReportLab uses up the parts, so call this once. `one_page` shrinks it to fit."""
        letters = "".join(sorted(self._letters))
        if fonts.lacks_glyphs(letters):
            self._parts.insert(1, self._text(_MISSING_GLYPHS, "warning"))
        if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in letters):
            self._parts.insert(1, self._text(_RIGHT_TO_LEFT, "warning"))
        output = io.BytesIO()
        margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
        document = SimpleDocTemplate(output, pagesize=A4, title=self._title, author="", creator="motorqc", **margins)
        parts = [*self._letterhead, *self._parts]
        if one_page:
            parts = [KeepInFrame(0, 0, [part for part in parts if not isinstance(part, CondPageBreak)])]
        with _building:
            document.build(parts, self._page, self._page, canvasmaker=_CountingCanvas)
        return output.getvalue()

    def _figure(self, figure: Any, chart: Mapping[str, Any]) -> None:
        note = [self._text(chart["note"], "note")] if chart.get("note") else []
        self._parts.append(KeepTogether([Spacer(0, 6), figure, Spacer(0, 4), *note]))

    def _sender(self, letterhead: Letterhead) -> list[Any]:
        logo: Any = ""
        if letterhead.logo:
            width, height = ImageReader(io.BytesIO(letterhead.logo)).getSize()
            scale = min(_LOGO[0] / width, _LOGO[1] / height)
            logo = Image(io.BytesIO(letterhead.logo), width * scale, height * scale)
        style = [
            ("FONTNAME", (0, 0), (-1, -1), _FONT),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("ALIGN", (1, 0), (1, 0), "RIGHT"),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("RIGHTPADDING", (0, 0), (-1, -1), 0),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 8),
            ("LINEBELOW", (0, 0), (-1, -1), 0.8, FAINT_INK),
        ]
        sender = [self._text(letterhead.name, "heading"), self._text(letterhead.address, "label")]
        return [LongTable([[sender, logo]], [_WIDTH - _LOGO[0], _LOGO[0]], style=style), Spacer(0, 12)]

    def _text(self, text: object, style: str) -> Paragraph:
        said = "" if text is None else str(text)
        self._letters.update(said)
        return Paragraph(_markup(said), _styles()[style])

    def _cell(self, text: str, side: str, width: float) -> Paragraph | str:
        """A plain line that fits is drawn as it is, in a tenth of the time of a paragraph."""
        plain = text.isascii() and text.isprintable()
        fits = plain and pdfmetrics.stringWidth(text, _FONT, 8) <= width - 2 * _CELL_PADDING
        return text if fits else self._text(text, f"cell{side}")

    def _grid(self, cells: list[list[Any]], widths: list[float], more: Sequence[Any] = (), *, header: bool) -> None:
        cell = _styles()["cell"]
        style = [
            *more,
            ("FONT", (0, 0), (-1, -1), _FONT, cell.fontSize, cell.leading),
            ("TEXTCOLOR", (0, 0), (-1, -1), cell.textColor),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), _CELL_PADDING),
            ("RIGHTPADDING", (0, 0), (-1, -1), _CELL_PADDING),
            ("LINEBELOW", (0, 0), (-1, -1), 0.5, GRID),
            *([("LINEBELOW", (0, 0), (-1, 0), 0.8, FAINT_INK)] if header else []),
        ]
        table = LongTable(cells, widths, style=style, repeatRows=int(header), splitInRow=1, hAlign="LEFT")
        self._parts += [table, Spacer(0, 8)]

    def _page(self, canvas: Canvas, _document: Any) -> None:
        canvas.saveState()
        canvas.setFont(_FONT, 7.5)
        canvas.setFillColor(FAINT_INK)
        _, height = self._footer.wrap(_WIDTH - 30 * mm, _MARGIN)
        self._footer.drawOn(canvas, _MARGIN + 6, 11 * mm + 7.5 - height)
        canvas.translate(_MARGIN + _WIDTH - 14, 11 * mm)
        canvas.drawRightString(0, 0, f"Page {canvas.getPageNumber()} of ")
        canvas.doForm("pages")
        canvas.restoreState()


def label(title: str, lines: Sequence[str], qr_text: str) -> bytes:
    """A label of 100 by 50 mm, with a QR code on its left."""
    output, (width, height), styles = io.BytesIO(), _LABEL, _styles()
    texts = [Paragraph(_markup(title), styles["heading"]), *(Paragraph(_markup(one), styles["body"]) for one in lines)]
    room = width - height - 3 * mm, height - 8 * mm
    with _building:
        canvas = Canvas(output, pagesize=_LABEL, initialFontName=_FONT)
        canvas.setTitle(title)
        _qr_code(qr_text, height - 4 * mm).drawOn(canvas, 2 * mm, 2 * mm)
        block = KeepInFrame(*room, texts)
        _, used = block.wrapOn(canvas, *room)
        block.drawOn(canvas, height - mm, (height - used) / 2)
        canvas.save()
    return output.getvalue()


def _qr_code(text: str, side: float) -> Drawing:
    return Drawing(side, side, QrCodeWidget(text, barLevel="M", barWidth=side, barHeight=side))


class _CountingCanvas(Canvas):
    """Defines, once it is known, the number of pages that every footer refers to."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages", lowery=-5)
        self.setFont(_FONT, 7.5)
        self.drawString(0, 0, str(pages))
        self.endForm()
        super().save()


def _widths(columns: Sequence[Sequence[str]]) -> list[float]:
    """Each column gets room for its longest word, and what is left goes where the text is longest."""

    def room(texts: Iterable[str], most: float) -> float:
        widths = (sum(pdfmetrics.stringWidth(run, font or _BOLD, 8) for run, font in _runs(text)) for text in texts)
        return min(max(widths, default=0) + 2 * _CELL_PADDING + 1, most)

    words = [room((word for text in column for word in text.split()), _WIDTH) for column in columns]
    # Where they cannot all fit, only the longest words are broken.
    fair = max((_WIDTH - sum(sorted(words)[:count])) / (len(words) - count) for count in range(len(words)))
    least = [min(width, fair) for width in words]
    wanted = [room(column, _WIDTH) for column in columns]
    spare = _WIDTH - sum(least)
    return [width + spare * wish / sum(wanted) for width, wish in zip(least, wanted, strict=True)]
