"""Units as people write them, and the conversions between them."""

import re
import unicodedata
from typing import NamedTuple

from qc_plugins.tables import Column


class Unit(NamedTuple):
    """A value is `(value + offset) * size` of its quantity's base unit."""

    name: str
    quantity: str
    size: float = 1
    offset: float = 0


_DAY = 86400
_SPELLINGS = {
    Unit("seconds", "time"): "s sec secs second сек с",
    Unit("minutes", "time", 60): "min mins minute мин хв",
    Unit("hours", "time", 3600): "h hr hrs hour std stunden stunde ore heures horas hur ч час часы часов",
    Unit("days", "time", _DAY): "d day tag tage tagen jour dias días zile jours сут дни дней",
    Unit("weeks", "time", 7 * _DAY): "wk wks week woche wochen",
    Unit(
        "months", "time", 30.4375 * _DAY
    ): "mo mos mth mths month mon monat monate monaten meses mesi месяц месяца месяцев luni mois мес міс",
    Unit("years", "time", 365.25 * _DAY): "y yr yrs year jahr jahre jahren jhr an ans ani años anni год года лет",
    Unit("cycles", "cycles"): "cycle zyklen",
    Unit("starts", "starts"): "",
    Unit("revolutions", "revolutions"): "revs",
    Unit("km", "distance", 1000): "kilometres kilometers км",
    Unit("miles", "distance", 1609.344): "mi",
    Unit("m", "distance"): "metres meters",
    Unit("mm", "distance", 1e-3): "мм",
    Unit("µm", "distance", 1e-6): "um мкм",
    Unit("V", "voltage"): "volt volts vac vdc vrms в",
    Unit("kV", "voltage", 1000): "kilovolt kilovolts kvac kvdc kvrms кв",
    Unit("°C", "temperature"): "c degc celsius degreesc °с oc",
    Unit("°F", "temperature", 5 / 9, -32): "f degf fahrenheit degreesf",
    Unit("K", "temperature", 1, -273.15): "kelvin",
    Unit("pieces", "count"): "pcs pc pce piece ea each nos units st stk stck stück szt ks buc pz uds un шт 台 个 個",
}
_CURRENCIES = {
    Unit("€", "euros"): "eur euro",
    Unit("$", "dollars"): "usd us$",
    Unit("£", "pounds"): "gbp",
    Unit("RUB", "RUB"): "₽ руб р",
    Unit("UAH", "UAH"): "₴ грн",
    Unit("PLN", "PLN"): "zł",
    Unit("CZK", "CZK"): "kč",
    Unit("RON", "RON"): "lei",
    Unit("HUF", "HUF"): "",
    Unit("INR", "INR"): "₹ rs",
    Unit("CNY", "CNY"): "元 rmb",
    Unit("JPY", "JPY"): "円",
    Unit("BRL", "BRL"): "r$",
    Unit("TRY", "TRY"): "₺ tl",
    Unit("KRW", "KRW"): "₩ 원",
    Unit("CHF", "CHF"): "fr sfr",
    **{Unit(code, code): "" for code in ("¥", "kr", "SEK", "NOK", "DKK", "BGN", "CAD", "AUD", "MXN", "ZAR", "AED")},
}


def _key(text: str) -> str:
    return re.sub(r"[\s.]", "", unicodedata.normalize("NFKC", text.replace("º", "°")).casefold())


_UNITS = {
    _key(spelt): unit for unit, others in (_SPELLINGS | _CURRENCIES).items() for spelt in (unit.name, *others.split())
}
_AGES = ("time", "cycles", "starts", "revolutions")


def known_unit(text: str) -> Unit | None:
    return _UNITS.get(_key(text).removesuffix("(s)")) or (sign if is_currency(sign := Unit(text, text)) else None)


def is_currency(unit: Unit) -> bool:
    return unit in _CURRENCIES or (len(unit.name) == 1 and unicodedata.category(unit.name) == "Sc")


def meant(unit: Unit, column: Column) -> Unit:
    """In a column of months or days, 12M is no length."""
    fixed = fixed_unit(column)
    return _UNITS["months"] if unit.name == "m" and fixed and fixed.name in ("months", "days") else unit


def unit_of(text: str) -> Unit:
    """An unknown unit converts to nothing but itself."""
    return known_unit(text) or Unit(text, _key(text))


def measures_age(unit: Unit) -> bool:
    return unit.quantity in _AGES or unit.name in ("km", "miles")


def fixed_unit(column: Column) -> Unit | None:
    """The unit a column must be in: the one it declares, or the one in its name, as in `warranty_months`."""
    if column.unit:
        return None if column.unit == "time" else unit_of(column.unit)
    words = column.name.split("_")
    return known_unit(words[-1]) if column.numeric and len(words) > 1 and "per" not in words else None


def converted(value: float, source: Unit, target: Unit) -> float:
    """Rounded to 12 digits, so that 302 °F is exactly 150 °C and falls in the same group."""
    return float(f"{(value + source.offset) * source.size / target.size - target.offset:.12g}")


def is_cost(column: Column) -> bool:
    return column.name.endswith("cost")
