"""Dates as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache

from qc_site.sheets.grid import Cell, quoted, text_of
from qc_site.sheets.options import DATE_ORDERS

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari ianuarie styczeń stycznia ocak"
    " январь января січень січня",
    "february februar février fevrier febrero febbraio fevereiro februari februarie luty lutego şubat"
    " февраль февраля лютий лютого",
    "march märz mär mrz mars marzo março maart mrt martie marzec marca mart марта березень березня",
    "april avril abril aprile aprilie kwiecień kwietnia nisan апрель апреля квітень квітня",
    "may mai mayo maggio maio mei maja mayıs мая май травень травня",
    "june juni juin junio giugno junho iunie czerwiec czerwca haziran июнь июня червень червня",
    "july juli juillet julio luglio julho iulie lipiec lipca temmuz июль июля липень липня",
    "august août aout agosto augustus sierpień sierpnia ağustos августа серпень серпня",
    "september septembre septiembre settembre setembro septembrie wrzesień września eylül"
    " сентябрь сентября вересень вересня",
    "october oktober octobre octubre ottobre outubro octombrie październik października ekim"
    " октябрь октября жовтень жовтня",
    "november novembre noviembre novembro noiembrie listopada kasım ноябрь ноября листопада",
    "december dezember décembre decembre diciembre dicembre dezembro decembrie grudzień grudnia aralık"
    " декабрь декабря грудень грудня",
)
_CLOCK = re.compile(
    r"(?:,? +|t|(?<=[a-z]\d{4}):)(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)?"
    r" ?([ap]m)? ?(z|utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?$"
)
_WEEKDAY = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
    r"|^[^\W\d]{2,10}\.?, +(?=\d\d?\D+\w+\W+\d)| ?\([^\W\d]{1,9}\.?\)| ?.曜日$"
)
# Where a program must write a date, it writes zeros, or the first or the last day that it can count.
_NO_DATE = re.compile(
    r"[0\W]+|(?:(?:0?[01]|12|3[01])\W?){0,2}(?:0001|1753|1899|190[01]|9999)(?:\W?(?:0?[01]|12|3[01])){0,2}"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
# Day numbers of 1980 to 2099. A smaller number is likelier a year, an age, or SAS's count of days since 1960.
_SERIALS = range(29_221, 73_051)
_EPOCH, _EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
_THAI_YEARS = range(2500, 2700)
_ANY_ORDER = ""


def _date(year: str, month: int | str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 70 else 2000)
    try:
        return date(number, int(month), int(day)) if number >= 1900 and number not in _THAI_YEARS else None
    except ValueError:
        return None


def _month(word: str) -> int | None:
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(months) == 1 and len(word) >= 3 else None


def _readings(text: str, epoch: date) -> dict[str, date | None]:
    """The date that the text is in each order of day, month and year."""
    text = _WEEKDAY.sub("", text)
    if found := _NUMERIC.fullmatch(text):
        first, _, second, third = found.groups()
        if len(first) == 4:
            return {_ANY_ORDER: _date(first, second, third)}
        return {
            "dmy": _date(third, second, first),
            "mdy": _date(third, first, second),
            "ymd": _date(first, second, third),
        }
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or re.fullmatch(
        r"(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]", text
    ):
        return {_ANY_ORDER: _date(*found.groups())}
    if (found := _SERIAL.fullmatch(text)) and int(found[1]) in _SERIALS:
        return {_ANY_ORDER: epoch + timedelta(int(found[1]))}
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b| [гр]\.?$", "", text)
    names, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(names) == 1 and len(numbers) == 2 and (month := _month(names[0])):
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return {_ANY_ORDER: _date(year, month, day)}
    return {}


def _without_clock(text: str) -> tuple[str, int | None]:
    """The date's own text and, if its time of day states a zone, the minutes from that date's midnight in UTC."""
    text = unicodedata.normalize("NFKC", text[:60]).casefold()
    if (clock := _CLOCK.search(text)) is None:
        return text, None
    hour, minute, half, utc, sign, hours, minutes = clock.groups()
    if not utc and not sign:
        return text[: clock.start()], None
    hour = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    ahead = (-1 if sign == "-" else 1) * (60 * int(hours or 0) + int(minutes or 0))
    return text[: clock.start()], 60 * hour + int(minute) - ahead


def is_no_date(text: str) -> bool:
    return bool(_NO_DATE.fullmatch(_without_clock(text)[0]))


def _days(text: str, minutes: int | None, zone: tzinfo | None, epoch: date) -> dict[str, date]:
    days = {} if _NO_DATE.fullmatch(text) else {order: day for order, day in _readings(text, epoch).items() if day}
    if minutes is None or zone is None:
        return days
    midnights = {order: datetime.combine(day, time(), UTC) for order, day in days.items() if day.year < 9999}
    return days | {order: (at + timedelta(minutes=minutes)).astimezone(zone).date() for order, at in midnights.items()}


class Dates:
    """The distinct cells of one column. `orders` holds the orders of day, month and year that fit all of them."""

    def __init__(self, cells: Sequence[Cell], zone: tzinfo | None = None, *, from_1904: bool = False) -> None:
        self.epoch = _EPOCH_1904 if from_1904 else _EPOCH
        self.texts, days = [text_of(cell) for cell in cells], cache(_days)
        # The zones in use differ from UTC by whole quarters of an hour, so timestamps within one share their day.
        clocks = (_without_clock(text) for text in self.texts)
        self.readings = [days(text, minutes and minutes - minutes % 15, zone, self.epoch) for text, minutes in clocks]
        self.ordered = [index for index, found in enumerate(self.readings) if found and _ANY_ORDER not in found]
        self.orders = {order for order in DATE_ORDERS if all(order in self.readings[i] for i in self.ordered)}
        # 31/01/24 is no day of 2031.
        horizon = date.today().year + 1
        if self.orders > {"ymd"} and any(self.readings[i]["ymd"].year > horizon for i in self.ordered):
            self.orders.remove("ymd")

    def day_number(self) -> tuple[str, date] | None:
        """The first cell that is a spreadsheet's count of days, and its date."""
        cells = zip(self.texts, self.readings, strict=True)
        return next(((text, found[_ANY_ORDER]) for text, found in cells if found and _SERIAL.fullmatch(text)), None)

    def usual_mark(self) -> str:
        """The decimal mark that goes with 31.03.2026 or with 3/31/2026."""
        if self.ordered and self._dotted():
            return ","
        return "." if self.ordered and self.orders == {"mdy"} else ""

    def _dotted(self) -> bool:
        return all("." in self.texts[index][:3] for index in self.ordered)

    def _likelier_day_first(self) -> bool:
        """Read in the wrong order, dates such as 25.01.14 scatter over the years and reach further back or ahead."""
        days, others = ([self.readings[i][order] for i in self.ordered] for order in ("dmy", "ymd"))
        recent = min(days) >= min(others) and max(days).year <= date.today().year + 1
        return recent and max(days) - min(days) <= max(others) - min(others)

    def decide(self, file_orders: set[str]) -> tuple[str, bool]:
        """The order, or "" to ask; and whether it is only the likelier one."""
        if not self.orders:
            return max(DATE_ORDERS, key=lambda order: sum(order in self.readings[i] for i in self.ordered)), False
        orders = self.orders & file_orders or self.orders
        if self._first_ambiguous(orders) is None:
            return min(orders), False
        if "dmy" in orders and self._dotted() and ("ymd" not in orders or self._likelier_day_first()):
            return "dmy", True
        return "", False

    def _first_ambiguous(self, orders: set[str]) -> int | None:
        return next((i for i in self.ordered if len({self.readings[i][order] for order in orders}) > 1), None)

    def question(self) -> tuple[int, str]:
        index = self._first_ambiguous(self.orders) or 0
        orders = sorted(self.orders)
        days = " or ".join(f"{day.day} {day:%B %Y} ({o})" for o in orders for day in [self.readings[index][o]])
        flags = " or ".join(f"--date-order {order}" for order in orders)
        return (
            index,
            f"{quoted(self.texts[index])} is {days}, and the file does not show which; choose the date order ({flags})",
        )

    def half_converted(self) -> int | None:
        """A spreadsheet set to the other order swaps day and month where it can, and leaves the rest as text."""
        days = {i: self.readings[i][_ANY_ORDER] for i, t in enumerate(self.texts) if self.readings[i] and _ISO.match(t)}
        if not self.ordered or any(day.day > 12 for day in days.values()):
            return None
        if any({"dmy", "mdy"} <= self.readings[index].keys() for index in self.ordered):
            return None
        return next((index for index, day in days.items() if day.day != day.month), None)

    def read(self, order: str) -> tuple[list[str | None], dict[int, str]]:
        """ISO dates, and the cause for each cell that is none."""
        values: list[str | None] = []
        faults, written = {}, cache(date.isoformat)
        for index, (text, found) in enumerate(zip(self.texts, self.readings, strict=True)):
            day = found.get(_ANY_ORDER) or found.get(order)
            values.append(written(day) if day else None)
            if found and not day:
                faults[index] = f"{quoted(text)} is not a date with the {DATE_ORDERS[order]}, as this column is read"
            elif text and not day:
                faults[index] = f"{quoted(text)} is not a date; write it like 2026-03-31"
        return values, faults
