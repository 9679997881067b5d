"""A serial leaves the plant once, unless its motor has come back in between."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, pairwise
from operator import attrgetter

from qc_plugins.words import counted
from qc_site.core.changes import Change, ChangeSet
from qc_site.core.database import chunks
from qc_site.field import serials
from qc_site.field.models import Return, Shipment
from qc_site.field.serial_index import Held, SerialIndex, spans_in, stored_near
from qc_site.field.serials import Span

# Deliveries are imported before the claims, so a file may sell a few motors again whose return is not stored yet.
# More than that means that serials restart or that the file is wrong.
FEW_RESALES, FEW_RESALES_SHARE = 10, 0.02
_NEW = 2**62


def check_serials(batch: ChangeSet, incoming: Sequence[tuple[Change, Shipment]], column: str = "") -> None:
    """Refuse each change whose shipment cannot have its serials, and count those it shares in `reused`."""
    members = {shipment.pk or _NEW + at: (change, shipment) for at, (change, shipment) in enumerate(incoming)}
    spans = {pk: spans_in(shipment) for pk, (_, shipment) in members.items()}
    stored = [pair for pair in stored_near(chain(*spans.values())) if pair[1].shipment not in members]
    # Most serials have one sale and nothing else, which needs no closer look.
    shared = _overlapping([*chain(*spans.values()), *(Span(stem, held.first, held.last) for stem, held in stored)])
    spans = {pk: [span for span in spans[pk] if span in shared or one.quantity < 0] for pk, (_, one) in members.items()}
    own = (
        (span.stem, Held(span.first, span.last, pk, one.motor_type_id, one.shipped_on, one.quantity < 0))
        for pk, (_, one) in members.items()
        for span in spans[pk]
    )
    index = SerialIndex(chain(stored, own))
    resales: list[tuple[int, Span, Held, Held]] = []
    for pk, (change, shipment) in members.items():
        shipment.reused = 0
        for span in spans[pk]:
            events = [held for held in index.overlapping(span) if held.motor_type == shipment.motor_type_id]
            if len(events) == 1 and shipment.quantity > 0:
                continue
            for part, before, this, after in _neighbours(span, events, pk):
                shipment.reused += part.size if before or (after and after.shipment not in members) else 0
                if this.taken_back and (before is None or before.taken_back) and not change.refused:
                    cause = f"serial {_spelt(part, shipment)} is taken back, but is not out with a customer on that day"
                    batch.refuse(change, column or _column(shipment), cause)
                elif not this.taken_back:
                    resales += [(pk, part, before, this)] if before and not before.taken_back else []
                    if after and not after.taken_back and after.shipment not in members:
                        resales.append((pk, part, this, after))
    unexplained = _without_a_return(resales)
    few = max(FEW_RESALES, FEW_RESALES_SHARE * sum(abs(shipment.quantity) for _, shipment in incoming))
    lenient = batch.author.via == "import" and sum(part.size for _, part, _, _ in unexplained) <= few
    if lenient and unexplained:
        batch.notes.append(_resold(unexplained, members[unexplained[0][0]][1]))
    for pk, part, first, second in unexplained:
        change, shipment = members[pk]
        listed = shipment.serial or shipment.quantity == 1
        if change.refused or (lenient and listed and first.shipped_on < second.shipped_on):
            continue
        key = first.shipment if second.shipment == pk else second.shipment
        other = members[key][1] if key in members else Shipment.objects.get(pk=key)
        theirs = f"{other.serial_from} to {other.serial_to}" if other.serial_from else "those"
        cause = (
            f"its serials overlap {theirs} of shipment {other}: {_spelt(part, shipment)} would leave on "
            f"{first.shipped_on} and on {second.shipped_on}, with no return or credit note between"
        )
        batch.refuse(change, column or _column(shipment), cause)


def _overlapping(spans: list[Span]) -> set[Span]:
    """Those that share a serial with another."""
    for field in ("first", "stem"):
        spans.sort(key=attrgetter(field))
    found, furthest = set(), None
    for span in spans:
        if furthest and furthest.stem == span.stem and furthest.last >= span.first:
            found |= {furthest, span}
        if not furthest or furthest.stem != span.stem or furthest.last < span.last:
            furthest = span
    return found


def _resold(resales: list[tuple[int, Span, Held, Held]], first: Shipment) -> str:
    count = counted(sum(part.size for _, part, _, _ in resales), "serial is", "serials are")
    return (
        f"{count} sold again with no stored return or credit note between, such as {_spelt(resales[0][1], first)}."
        " Each sale counts as a motor; import the claims that brought them back."
    )


def _neighbours(span: Span, events: list[Held], pk: int) -> list[tuple[Span, Held | None, Held, Held | None]]:
    """For each stretch of the span that has one story: what happened to it before this shipment, this, and after."""
    edges = {span.first, span.last + 1} | {edge for held in events for edge in (held.first, held.last + 1)}
    inside = sorted(edge for edge in edges if span.first <= edge <= span.last + 1)
    found = []
    for first, beyond in pairwise(inside):
        story: list[Held | None] = [None, *(held for held in events if held.first <= first <= held.last), None]
        at, this = next((at, held) for at, held in enumerate(story) if held and held.shipment == pk)
        found.append((Span(span.stem, first, beyond - 1), story[at - 1], this, story[at + 1]))
    return found


def _without_a_return(resales: list[tuple[int, Span, Held, Held]]) -> list[tuple[int, Span, Held, Held]]:
    came_back = defaultdict(list)
    for kinds in chunks(list({first.motor_type for _, _, first, _ in resales})):
        returns = Return.objects.filter(motor_type__in=kinds).exclude(serial_key="")
        for kind, key, day in returns.values_list("motor_type", "serial_key", "failure_day"):
            came_back[kind, key].append(day)

    def explained(part: Span, first: Held, second: Held) -> bool:
        keys = ((first.motor_type, serials.key_at(part.stem, n)) for n in range(part.first, part.last + 1))
        return all(any(first.shipped_on <= day <= second.shipped_on for day in came_back.get(key, ())) for key in keys)

    return [resale for resale in resales if not explained(*resale[1:])]


def _spelt(part: Span, shipment: Shipment) -> str:
    like = shipment.serial_from if serials.parse(shipment.serial_from).stem == part.stem else ""
    return serials.spelling(part.stem, part.first, like)


def _column(shipment: Shipment) -> str:
    return "serial" if shipment.serial else "serial_from"
