"""Plain bars and lines, drawn straight onto a PDF's page in a twentieth of the time that an image takes."""

import math
from collections.abc import Callable
from datetime import date
from typing import Any

from matplotlib.ticker import MaxNLocator
from reportlab.platypus import Flowable, Paragraph

from qc_site.render import layout
from qc_site.render.layout import Description
from qc_site.render.palette import FAINT_INK, GRID, colour_of

_LINE, _BAR, _PLOT_HEIGHT, _MOST_DATES, _KEY_WIDTH = 11, 17, 170, 8, 80


class PlainChart(Flowable):
    """Amounts from zero up, along categories or months: one series of bars, or lines and points. It draws no bounds.

    `text(words, style)` makes a label.
    """

    def __init__(self, chart: Description, width: float, text: Callable[[str, str], Paragraph]) -> None:
        super().__init__()
        self._chart, self._text, self.width = chart, text, width
        self._labels: list[tuple[Paragraph, float, float, float]] = []
        self._sideways = chart["y"]["scale"] == "category"
        self._along, self._amount = ("y", "x") if self._sideways else ("x", "y")
        self._keys = [one for one, listed in zip(chart["series"], layout.in_legend(chart), strict=True) if listed]
        names = layout.categories(chart, self._along)
        self._left, self._bottom = 150 if self._sideways else 45, (3 + bool(self._keys)) * _LINE
        self._right, self._top = width - 20, self._bottom + (_BAR * len(names) if self._sideways else _PLOT_HEIGHT)
        self.height = self._top + (2 if self._sideways else 3.5) * _LINE
        self._label(chart["title"], "header", 0, self.height, width)
        self._mark_amounts()
        self._mark_places(names)
        self._label(chart["x"]["title"], "tick", self._left, self._bottom - 1.5 * _LINE, self._right - self._left)
        self._label(chart["y"]["title"], "label", 0, self._top + 2 * _LINE, width)
        for at, series in enumerate(self._keys):
            self._label(series["name"], "label", self._left + at * _KEY_WIDTH + 18, _LINE, _KEY_WIDTH - 18)

    def _label(self, words: str, style: str, left: float, top: float, width: float) -> None:
        self._labels.append((self._text(words, style), left, top, width))

    def _mark(self, words: str, at: float, room: float, *, below: bool) -> None:
        if below:
            self._label(words, "tick", at - room / 2, self._bottom - 3, room)
        else:
            self._label(words, "tick right", 0, at + _LINE / 2, self._left - 5)

    def _mark_amounts(self) -> None:
        amounts = layout.numbers_along(self._chart, self._amount)
        locator = MaxNLocator(6, steps=(1, 2, 5, 10), integer=all(amount == int(amount) for amount in amounts))
        ticks = [float(tick) for tick in locator.tick_values(0, max(amounts, default=0) or 1)]
        self._zero, end = (self._left, self._right) if self._sideways else (self._bottom, self._top)
        self._unit = (end - self._zero) / ticks[-1]
        self._rules = [self._zero + tick * self._unit for tick in ticks]
        for tick, at in zip(ticks, self._rules, strict=True):
            self._mark(f"{tick:,.10g}", at, 60, below=self._sideways)

    def _mark_places(self, names: list[str]) -> None:
        """Each category has a place of one width, and so has each month from the first to the last."""
        numbers, dated = list(range(len(names))), self._chart[self._along]["scale"] == "date"
        if dated:
            numbers = [12 * day.year + day.month - 1 for day in map(date.fromisoformat, names)]
        every = range(min(numbers), max(numbers) + 1)
        start, end = (self._top, self._bottom) if self._sideways else (self._left, self._right)
        self._step = (end - start) / len(every)
        places = {number: start + (at + 0.5) * self._step for at, number in enumerate(every)}
        self._places = {name: places[number] for name, number in zip(names, numbers, strict=True)}
        stride = math.ceil(len(every) / _MOST_DATES) if dated else 1
        for number in every[::stride]:
            words = f"{number // 12}-{number % 12 + 1:02}" if dated else names[number]
            self._mark(words, places[number], stride * self._step, below=not self._sideways)

    def draw(self) -> None:
        canvas: Any = self.canv
        for label, left, top, width in self._labels:
            label.drawOn(canvas, left, top - label.wrap(width, self.height)[1])
        canvas.setLineWidth(0.6)
        for at in self._rules:
            canvas.setStrokeColor(FAINT_INK if at == self._zero else GRID)
            canvas.line(*((at, self._bottom, at, self._top) if self._sideways else (self._left, at, self._right, at)))
        for series in self._chart["series"]:
            canvas.setStrokeColor(colour_of(series["colour"]))
            self._stroke(series)
        canvas.setLineWidth(1.4)
        for place, series in enumerate(self._keys):
            canvas.setStrokeColor(colour_of(series["colour"]))
            canvas.line(self._left + place * _KEY_WIDTH, _LINE / 2, self._left + place * _KEY_WIDTH + 13, _LINE / 2)

    def _stroke(self, series: Description) -> None:
        """A bar is a broad line from zero, and a point a round one of no length."""
        canvas: Any = self.canv
        kind, lines = series["kind"], []
        previous: tuple[float, float] | None = None
        for name, amount in zip(series[self._along], series[self._amount], strict=True):
            point = None if amount is None else (self._places[str(name)], self._zero + amount * self._unit)
            if point and (start := {"bars": (point[0], self._zero), "points": point, "line": previous}[kind]):
                lines.append((*start[::-1], *point[::-1]) if self._sideways else (*start, *point))
            previous = point
        canvas.setLineWidth({"bars": 0.75 * abs(self._step), "points": 3.6, "line": 1.4}[kind])
        canvas.setLineCap(0 if kind == "bars" else 1)
        canvas.lines(lines)
