"""Serial numbers: a running number with any text around it, such as AB-00123/X."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.field.models import Shipment

# Up to 18 digits fit a 64-bit column; any before them count as text.
_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)", re.DOTALL)


class Serial(NamedTuple):
    """`stem` is the text around the number. Letter case and leading zeros, which spreadsheets drop, do not count."""

    stem: str
    number: int


def parse(text: str) -> Serial | None:
    found = _LAST_NUMBER.fullmatch(key_of(text))
    return Serial(f"{found[1].lstrip('0')}#{found[3]}", int(found[2])) if found else None


def serial_key(text: str) -> str:
    """The same for every spelling of one serial."""
    serial = parse(text)
    return f"{serial.stem}{serial.number}" if serial else key_of(text)


class SerialIndex:
    """Finds the shipments that hold some serials. Ranges do not overlap within a motor type; across types they may."""

    def __init__(self, texts: Iterable[str]) -> None:
        serials = [serial for text in texts if (serial := parse(text))]
        self._ranges: dict[str, dict[int, list[Shipment]]] = defaultdict(lambda: defaultdict(list))
        numbers = [serial.number for serial in serials]
        for stems in chunks(list({serial.stem for serial in serials})):
            near = Shipment.objects.filter(
                serial_stem__in=stems, serial_first__lte=max(numbers), serial_last__gte=min(numbers)
            )
            for shipment in near.select_related("lot").order_by("serial_first"):
                self._ranges[shipment.serial_stem][shipment.lot.motor_type_id].append(shipment)

    def holding(self, text: str) -> list[Shipment]:
        if (serial := parse(text)) is None:
            return []
        found = []
        for ranges in self._ranges[serial.stem].values():
            place = bisect_right(ranges, serial.number, key=lambda shipment: shipment.serial_first or 0)
            if place and serial.number <= (ranges[place - 1].serial_last or 0):
                found.append(ranges[place - 1])
        return found


def shipments_holding(text: str) -> list[Shipment]:
    return SerialIndex([text]).holding(text)
