"""Shipped serials of which only a part can be read. They are stored as ranges, so arithmetic finds the digits."""

import re
from collections.abc import Iterator
from typing import Any

from django.db.models import F

from qc_site.core.models import key_of
from qc_site.field import serials
from qc_site.field.models import Return, SerialRange
from qc_site.field.motors import motor_url

SHORTEST, MOST = 3, 20
# How many digits of the running number may follow those that are given.
_DIGITS_AFTER, _RANGES_TRIED = 5, 100
_ENDS_IN_NUMBER = re.compile(r"(.*?)([0-9]{1,12})([^0-9]*)")


def containing(text: str) -> list[dict[str, Any]]:
    """Up to one more than `MOST` motors, each with `serial`, `url`, `motor_type` and perhaps `shipment`."""
    if not SHORTEST <= len(part := key_of(text)) <= serials.LONGEST:
        return []
    found: dict[tuple[str, Any], dict[str, Any]] = {}
    for serial, kind, shipment in _candidates(part):
        # Inside a range such as 0001/25 to 0100/25, the leading zeros are not kept.
        if part in key_of(serial) or (not part.isdigit() and key_of(serial).startswith(part.lstrip("0"))):
            row = {"serial": serial, "url": motor_url(serial, kind), "motor_type": kind, "shipment": shipment}
            found.setdefault((serials.serial_key(serial), kind), row)
        if len(found) > MOST:
            break
    return list(found.values())


def _candidates(part: str) -> Iterator[tuple[str, Any, Any]]:
    for record in Return.objects.filter(serial__icontains=part).select_related("motor_type", "shipment")[: MOST + 1]:
        yield record.serial, record.motor_type, record.shipment
    ranges = SerialRange.objects.filter(shipment__quantity__gt=0).select_related("shipment__motor_type").order_by("-pk")
    if split := _ENDS_IN_NUMBER.fullmatch(part):
        before, digits, after = split.groups()
        around = ranges.filter(stem__contains=f"{before.lstrip('0')}#{after}")
        value, period = int(digits), 10 ** len(digits)
        for scale in (10**power for power in range(1 if after else _DIGITS_AFTER + 1)):
            low, high = F("first") / scale, F("last") / scale
            if before:  # then these are the number's first digits
                fitting = around.filter(first__lt=(value + 1) * scale, last__gte=value * scale)
            else:
                ahead = (value + period - low % period) % period
                fitting = around.alias(room=high - low - ahead).filter(room__gte=0)
            for one in fitting[:_RANGES_TRIED]:
                start = value if before else one.first // scale + (value - one.first // scale) % period
                heads = range(start, start + 1 if before else one.last // scale + 1, period)[: MOST + 1]
                for head in heads:
                    yield from _spelt(one, max(head * scale, one.first), min((head + 1) * scale - 1, one.last))
    for one in ranges.filter(stem__contains=part.lstrip("0") or part)[:_RANGES_TRIED]:
        yield from _spelt(one, one.first, one.last)


def _spelt(held: SerialRange, first: int, last: int) -> Iterator[tuple[str, Any, Any]]:
    like = serials.listing([serials.Span(held.stem, first, first)], [held.shipment.serials])
    for number in range(first, last + 1)[: MOST + 1]:
        yield serials.spelling(held.stem, number, like), held.shipment.motor_type, held.shipment
