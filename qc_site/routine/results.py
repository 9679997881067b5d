"""What a stand, a file or a form says of a motor, checked against the records."""

import re
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from django.utils import timezone

from qc_plugins import Problem
from qc_plugins.words import suggestion
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.attributes import is_text
from qc_site.core.models import key_of
from qc_site.field import serials
from qc_site.routine.models import COLDEST_C, HOTTEST_C, Characteristic, Reading

VERDICTS = {
    **dict.fromkeys(("pass", "passed", "p", "ok", "good", "yes", "true", "io", "i.o.", "1", "1.0"), 1.0),
    **dict.fromkeys(("fail", "failed", "f", "nok", "not ok", "ng", "bad", "no", "false", "nio", "n.i.o."), 0.0),
    **dict.fromkeys(("0", "0.0"), 0.0),
}
LARGEST = 1e30
_LONGEST_STATION = 64
_CLOCK = re.compile(r"(?:^|[ t])(\d{1,2}):(\d\d)(?::(\d\d))?(?:[.,]\d+)? ?([ap]m)?", re.IGNORECASE)
_ZONE = re.compile(r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d:?\d\d)$")


class Unusable(Exception):
    """Its arguments are the cause and the column."""

    def at(self, line: int | None) -> Problem:
        return Problem(self.args[0], self.args[1], line)


class Tested(NamedTuple):
    """A motor on the stand. `day` is an ISO date."""

    motor_type: int
    key: str
    serial: str
    lot: int | None
    day: str
    second: int
    station: str
    temperature_c: float | None


class Measured(NamedTuple):
    line: int | None
    tested: Tested
    characteristic: Characteristic
    value: float


def second_of(text: str) -> int | None:
    """The second of the plant's day in a time or a timestamp, if it has one."""
    if _ZONE.search(text):
        with suppress(ValueError, OverflowError):
            text = f"{timezone.localtime(datetime.fromisoformat(text)):%H:%M:%S}"
    if (clock := _CLOCK.search(text)) is None:
        return None
    hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
    hour = hour % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else hour
    return 3600 * hour + 60 * minute + second if hour < 24 and minute < 60 and second < 60 else None


def verdict_of(text: str, column: str = "value") -> float:
    if (verdict := VERDICTS.get(text.strip().casefold())) is None:
        raise Unusable(f"{text[:40]!r} is neither pass nor fail", column)
    return verdict


class Checking:
    """For one file or post. It looks each name up once, and raises `Unusable`."""

    def __init__(self) -> None:
        self._today = timezone.localdate().isoformat()
        self.origin, self.of_type = cache(self._origin), cache(self._of_type)
        self.characteristic, self._key = cache(self._characteristic), cache(self._serial_key)
        self._types: dict[int, MotorType] = {}
        self._lot, self._type = cache(lambda code: _coded(Lot, code)), cache(lambda code: _coded(MotorType, code))

    def tested(
        self, lot: str, motor_type: str, serial: str, day: str, second: int | None, station: str, degrees: float | None
    ) -> Tested:
        kind, lot_id = self.origin(lot, motor_type)
        if day > self._today:
            raise Unusable(f"{day} is in the future", "tested_on")
        if day < "1900":
            raise Unusable(f"{day} is before 1900; write the year in full", "tested_on")
        if len(station) > _LONGEST_STATION:
            raise Unusable(f"a station's name has at most {_LONGEST_STATION} characters", "station")
        if degrees is not None and not COLDEST_C <= degrees <= HOTTEST_C:
            raise Unusable(f"{degrees:g} °C is not between {COLDEST_C} and {HOTTEST_C} °C", "temperature_c")
        second = Reading.NO_TIME if second is None else second
        return Tested(kind, self._key(serial), serial, lot_id, day, second, station, degrees)

    def measured(self, line: int | None, tested: Tested, of: Characteristic, value: float) -> Measured:
        if not -LARGEST < value < LARGEST:
            raise Unusable(f"{value:g} is not a number that can have been measured", "value")
        if tested.temperature_c is None and of.reference_c is not None:
            cause = (
                f"{of.code} is corrected to {of.reference_c:g} °C, so it needs the winding's temperature;"
                f" give {of.reference_c:g} if the stand has corrected it already"
            )
            raise Unusable(cause, "temperature_c")
        return Measured(line, tested, of, value)

    def _origin(self, lot_code: str, type_code: str) -> tuple[int, int | None]:
        lot, kind = self._lot(lot_code), self._type(type_code)
        if lot_code and lot is None:
            raise Unusable(f"there is no lot {lot_code[:64]}", "lot")
        if type_code and kind is None:
            raise Unusable(f"there is no motor type {type_code[:64]}", "motor_type")
        if lot and kind and lot.motor_type_id != kind.pk:
            raise Unusable(f"lot {lot} is of motor type {lot.motor_type}, not {kind}", "motor_type")
        if not (lot or kind):
            raise Unusable("give the lot or the motor type", "motor_type")
        if (pk := lot.motor_type_id if lot else kind.pk) not in self._types:
            self._types[pk] = kind or lot.motor_type
        return pk, lot.pk if lot else None

    def _of_type(self, motor_type: int) -> dict[str, Characteristic]:
        return {str(one.key): one for one in Characteristic.objects.filter(motor_type=motor_type)}

    def _characteristic(self, motor_type: int, name: str) -> Characteristic:
        if (found := (known := self.of_type(motor_type)).get(key_of(name))) is None:
            hint = suggestion(name, (one.code for one in known.values()))
            raise Unusable(f"{self._types[motor_type]} has no characteristic {name[:64]!r}; {hint}", "characteristic")
        return found

    @staticmethod
    def _serial_key(serial: str) -> str:
        if not serials.stated(serial) or not serials.is_one(serial):
            raise Unusable(f"{serial[:64]!r} is not one serial", "serial")
        return serials.serial_key(serial)


def _coded(model: Any, code: str) -> Any:
    return model.objects.filter(key=key_of(code)).first() if code and is_text(code) else None
