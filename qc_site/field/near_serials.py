"""Claims whose serial no shipment holds, and the shipped serials that may have been meant."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from string import ascii_uppercase, digits

from django.db.models import Exists, OuterRef, Q, QuerySet

from qc_plugins import Refusal
from qc_site.catalog.models import MotorType
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.field import serials
from qc_site.field.models import WITH_SERIALS, Return, SerialRange, Shipment
from qc_site.field.records import RETURNS
from qc_site.field.serial_index import Held, SerialIndex

_TWINS = {"0": "OQD", "1": "IL", "2": "Z", "5": "S", "6": "G", "8": "B"}
_LOOK_ALIKE = _TWINS | {letter: digit for digit, letters in _TWINS.items() for letter in letters}
_NUMBERS = re.compile("[0-9]+")
# Longer serials are tried with one slip at a time only.
_TWO_SLIPS_UP_TO = 20
_MOST_OFFERED = 3


@dataclass(frozen=True)
class NearSerial:
    """`plain` is a slip that leaves the running number beyond doubt, as `5N` for `SN` does."""

    serial: str
    shipment: Shipment
    plain: bool


@dataclass(frozen=True)
class Suggestion:
    """`offered` are some of the `equally_near` serials; none where nothing tells those apart."""

    claim: Return
    offered: list[NearSerial]
    equally_near: int
    sure: bool


def unmatched_claims() -> QuerySet[Return]:
    """Those with a serial and no shipment, where their motor type, or their lot, leaves with serials."""
    by_serial = Shipment.objects.filter(WITH_SERIALS)
    kinds = MotorType.objects.filter(Exists(by_serial.filter(motor_type=OuterRef("pk"))))
    scope = Q(lot=None, motor_type__in=kinds) | Q(Exists(by_serial.filter(lot=OuterRef("lot"))))
    return Return.objects.filter(scope, shipment=None, sold_earlier=False, serial_key__gt="")


def suggestions(claims: Sequence[Return]) -> list[Suggestion]:
    found: dict[Return, list[tuple[str, int, bool]]] = {}
    anywhere = SerialIndex.near(claim.serial for claim in claims)
    for kind in {claim.motor_type_id for claim in claims if claim.motor_type_id}:
        sold = SerialRange.objects.filter(shipment__motor_type=kind, shipment__quantity__gt=0)
        rows = sold.values_list("stem", "first", "last", "shipment", "shipment__shipped_on")
        index = SerialIndex((stem, Held(first, last, pk, kind, day, False)) for stem, first, last, pk, day in rows)
        stems = {row[0] for row in rows}
        found |= {claim: _near(claim, index, stems, anywhere) for claim in claims if claim.motor_type_id == kind}
    wanted = {pk for near in found.values() for _, pk, _ in near}
    shipments = Shipment.objects.select_related("motor_type").in_bulk(list(wanted))
    return [
        _choose(claim, [NearSerial(serial, shipments[pk], plain) for serial, pk, plain in found[claim]])
        for claim in claims
    ]


def _near(claim: Return, index: SerialIndex, stems: set[str], anywhere: SerialIndex) -> list[tuple[str, int, bool]]:
    """Serial, shipment and whether the slip is plain, of the motors that had left by the day of the claim."""
    day, typed, own = claim.failure_day, claim.serial.upper(), serials.parse(claim.serial)
    near: dict[serials.Span, tuple[str, int, bool]] = {}
    for plain, variants in ((True, _misread(typed, stems)), (False, _mistyped(typed))):
        for text in variants:
            if (span := serials.parse(text)).stem in stems and span != own and span not in near:
                for held in index.sales(text, day):
                    if held.shipped_on <= day:
                        near[span] = (text, held.shipment, plain or _NUMBERS.findall(text) == _NUMBERS.findall(typed))
    elsewhere = anywhere.sales(typed, day)
    others = [held for held in elsewhere if held.motor_type != claim.motor_type_id and held.shipped_on <= day]
    return [*near.values(), *((claim.serial, held.shipment, False) for held in others)]


def _misread(text: str, stems: set[str]) -> Iterator[str]:
    """Characters that look alike, a stray separator, and other letters around the one number."""
    places = [at for at, letter in enumerate(text) if letter in _LOOK_ALIKE]
    for size in (1, 2) if len(text) <= _TWO_SLIPS_UP_TO else (1,):
        for chosen in combinations(places, size):
            for twins in product(*(_LOOK_ALIKE[text[at]] for at in chosen)):
                changed = dict(zip(chosen, twins, strict=True))
                yield "".join(changed.get(at, letter) for at, letter in enumerate(text))
    yield from (text.replace(text[at], twin) for at in places for twin in _LOOK_ALIKE[text[at]])
    yield re.sub(r"[\W_]", "", text)
    if len(numbers := _NUMBERS.findall(text)) == 1:
        yield from (stem.upper().replace("#", numbers[0]) for stem in sorted(stems) if not _NUMBERS.search(stem))


def _mistyped(text: str) -> Iterator[str]:
    """Two characters swapped, or one added, dropped or wrong."""
    for at in range(len(text) + 1):
        before, rest = text[:at], text[at:]
        yield before + rest[1:2] + rest[:1] + rest[2:]
        yield before + rest[1:]
        for letter in digits + ascii_uppercase + "-/":
            yield before + letter + rest
            yield before + letter + rest[1:]


def _choose(claim: Return, near: list[NearSerial]) -> Suggestion:
    """Running numbers lie so close together that the customer alone does not make one of several sure."""

    def theirs(one: NearSerial) -> bool:
        return bool(claim.customer_key) and one.shipment.customer_key == claim.customer_key

    plain = [one for one in near if one.plain or (one.serial == claim.serial and theirs(one))]
    nearest = plain or near
    preferred = list(filter(theirs, nearest)) or nearest
    alone = len(preferred if plain else near) == 1
    sure = alone and (theirs(preferred[0]) or not (claim.customer_key and preferred[0].shipment.customer_key))
    return Suggestion(claim, preferred if len(preferred) <= _MOST_OFFERED else [], len(nearest), sure)


def confirm(claim: Return, serial: str, motor_type: str, author: Author) -> Return:
    """Judged by what is stored now, so that a button on an old page cannot undo a colleague's work."""
    with writing():
        if not unmatched_claims().filter(pk=claim.pk).exists():
            raise Refusal(f"return {claim} is no longer unmatched")
        matched = write.update(RETURNS, claim, {"serial": serial, "motor_type": motor_type}, author)
        if matched.shipment is None:
            raise Refusal(f"no shipment of {motor_type} holds {serial}")
    return matched
