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
    Unit("hours", "time", 3600): "h hr hrs hour std stunden ore heures horas ч час часы часов",
    Unit("days", "time", _DAY): "d day tage zile jours сут дни дней",
    Unit("weeks", "time", 7 * _DAY): "wk wks week",
    Unit("months", "time", 30.4375 * _DAY): "mo mos mth mths month monate luni mois мес міс",
    Unit("years", "time", 365.25 * _DAY): "y yr yrs year jahre ani лет",
    Unit("cycles", "cycles"): "cycle",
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
    Unit("pieces", "count"): "pcs pc ea units шт",
    Unit("€", "euros"): "eur euro",
    Unit("$", "dollars"): "usd",
    Unit("£", "pounds"): "gbp",
    **{Unit(code, code): "" for code in ("CHF", "RON", "UAH", "PLN", "CZK", "CNY", "INR", "JPY", "RUB", "¥", "₹", "₴")},
}


def _key(text: str) -> str:
    return re.sub(r"[\s.]", "", unicodedata.normalize("NFKC", text.replace("º", "°")).casefold())


_UNITS = {_key(spelt): unit for unit, others in _SPELLINGS.items() for spelt in (unit.name, *others.split())}
_AGES = ("time", "cycles", "starts", "revolutions")


def known_unit(text: str) -> Unit | None:
    return _UNITS.get(_key(text))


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
