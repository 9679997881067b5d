"""Which motors of a lot each customer has, for certificates."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from qc_plugins import Refusal
from qc_site.catalog.models import Lot
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.field import serials
from qc_site.field.customers import customer_names
from qc_site.field.models import Customer, Shipment
from qc_site.field.names import meanings
from qc_site.field.serial_index import spans_in, stored_near
from qc_site.field.serials import Span
from qc_site.routine.models import Motor


@dataclass
class Delivery:
    """What a customer got of one lot. Serials that were taken back are left out."""

    customer: str = ""
    lines: list[Shipment] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    without_serial: int = 0

    @property
    def quantity(self) -> int:
        return sum(span.size for span in self.spans) + max(self.without_serial, 0)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(line.code for line in self.lines if line.code))

    @property
    def serials(self) -> str:
        return serials.listing(self.spans, (line.serials for line in self.lines))

    def holds(self, serial: str) -> bool:
        stem, number, _ = serials.parse(serial)
        return any(span.stem == stem and span.first <= number <= span.last for span in self.spans)


def joined(spans: Iterable[Span]) -> list[Span]:
    found: list[Span] = []
    for span in sorted(spans):
        if found and found[-1].stem == span.stem and span.first <= found[-1].last + 1:
            found[-1] = found[-1]._replace(last=max(span.last, found[-1].last))
        else:
            found.append(span)
    return found


def tested_serials(lot: Lot) -> list[str]:
    return list(Motor.objects.filter(lot=lot).exclude(first_tested_on=None).values_list("serial", flat=True))


def _lines(lot: Lot) -> list[tuple[Shipment, list[Span]]]:
    """In order of time, with their serials of this lot. A line that names no lot is found by its serials."""
    lines = [(line, spans_in(line)) for line in lot.shipments.all()]
    tested = map(serials.parse, tested_serials(lot))
    known = joined([*tested, *(span for _, spans in lines for span in spans)])
    near = {held.shipment for _, held in stored_near(known) if held.motor_type == lot.motor_type_id}
    for some in chunks(list(near - {line.pk for line, _ in lines})):
        for line in Shipment.objects.filter(pk__in=some, lot=None):
            lines.append((line, serials.without(spans_in(line), serials.without(spans_in(line), known))))
    return sorted(lines, key=lambda pair: (pair[0].shipped_on, pair[0].pk))


def deliveries_of(lot: Lot, note: str = "") -> list[Delivery]:
    """One for each named customer; with `note`, only what that delivery note covers."""
    found: dict[str, Delivery] = defaultdict(Delivery)
    for line, spans in _lines(lot):
        if line.quantity < 0:
            for delivery in found.values():
                delivery.spans = serials.without(delivery.spans, spans)
        if note and line.key != key_of(note):
            continue
        delivery = found[line.customer_key]
        delivery.without_serial += 0 if line.has_serials else line.quantity
        if line.quantity > 0:
            delivery.lines.append(line)
            delivery.spans += spans
    for key, name in customer_names(found).items():
        found[key].customer, found[key].spans = name, joined(found[key].spans)
    return sorted((one for one in found.values() if one.customer and one.quantity), key=lambda one: one.customer)


def delivery_to(lot: Lot, customer: str, note: str = "") -> Delivery:
    """The customer may be given by any of its names, or follow from the delivery note."""
    found = deliveries_of(lot, note)
    if customer:
        named = meanings(Customer.objects.all(), key_of).get(key_of(customer))
        found = [one for one in found if named and one.customer == named.code]
    if len(found) > 1:
        raise Refusal(f"delivery note {note} names several customers; choose one")
    if not found:
        which = f"{f' to {customer}' if customer else ' to a customer'}{f' with delivery note {note}' if note else ''}"
        raise Refusal(f"no motor of lot {lot} is recorded as shipped{which}")
    return found[0]
