"""Where a returned motor came from, as far as the return tells: its motor type, lot and shipment."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from django.db.models import Min

from qc_site.core.changes import Change
from qc_site.core.database import chunks
from qc_site.field.models import Return, Shipment
from qc_site.field.serial_index import SerialIndex


class Impossible(Exception):
    """Its arguments are the column and the cause."""


class Origins:
    """What is stored about the motors that some returns name."""

    def __init__(self, records: Sequence[Return]) -> None:
        self._sales = cache(SerialIndex.near(record.serial for record in records).sales)
        sales = {held.shipment for r in records for held in self._sales(r.serial, r.failure_day)}
        self._sold = Shipment.objects.filter(quantity__gt=0).select_related("lot").order_by("shipped_on", "pk")
        self._shipments = self._sold.in_bulk(list(sales))
        self._notes: dict[str | None, list[Shipment]] = defaultdict(list)
        for keys in chunks(list({record.shipment.key for record in records if record.shipment} - {None})):
            for line in self._sold.filter(key__in=keys):
                self._notes[line.key].append(line)
        sold = self._sold  # not through `self`, so that all this is freed with the last reference
        self._first_day = cache(lambda **scope: sold.filter(**scope).aggregate(day=Min("shipped_on"))["day"])
        self._lines = cache(lambda **scope: list(sold.filter(**scope)))

    def trace(self, change: Change) -> None:
        """Fill in what follows from the return's serial, shipment or lot, or raise `Impossible`."""
        record = change.record
        self._forget_what_was_derived(change)
        allowed, record.unidentified = record.unidentified, False
        if record.sold_earlier and change.touches("sold_earlier") and not change.touches("shipment_id"):
            record.shipment = None
        if record.lot and record.motor_type_id not in (None, record.lot.motor_type_id):
            raise Impossible("lot", f"lot {record.lot} is of type {record.lot.motor_type}, not {record.motor_type}")
        # Naming the motor type says that a serial may be unknown. Otherwise an unknown one is taken for a slip.
        tolerant = record.motor_type_id is not None and ("motor_type" in change.given or not change.touches("serial"))
        if record.lot:
            record.motor_type_id = record.lot.motor_type_id
        lines = self._named_lines(change)
        holding = self._holding(record, lines)
        if holding and not (record.sold_earlier and record.failure_day < holding.shipped_on):
            lines = [holding]
        elif record.motor_type_id is None and not lines and allowed:
            record.unidentified, record.sold_earlier = True, False
            return
        elif record.motor_type_id is None and not lines:
            unknown = f"unknown serial: no shipment holds {record.serial}; check it, or name the motor type"
            raise Impossible("serial", unknown if record.serial else "give the serial, the motor type or the lot")
        elif not lines and (record.sold_earlier or (allowed and self._precedes_the_shipments(record))):
            record.sold_earlier = True
            if record.shipped_on and record.shipped_on > record.failure_day:
                raise Impossible("shipped_on", f"{record.shipped_on} is after the failure on {record.failure_day}")
            return
        elif record.serial:
            lines = self._without_serials(record, lines, tolerant)
        record.sold_earlier = False
        self._settle(record, lines)

    def _precedes_the_shipments(self, record: Return) -> bool:
        first = self._first_day(motor_type=record.motor_type_id)
        return first is None or (record.shipped_on or record.failure_day) < first

    def _forget_what_was_derived(self, change: Change) -> None:
        """An edit of the serial, type, lot or day of shipment outranks what followed from the old one."""
        record, before = change.record, change.before
        if before is None or (before.unidentified and not record.serial):
            return
        if record.shipment and before.shipment and record.shipment.key and record.shipment.key == before.shipment.key:
            record.shipment = before.shipment
        sales = self._sales(record.serial, record.failure_day)
        new_serial = record.serial and change.touches("serial")
        new_day = record.shipped_on not in (None, before.shipment.shipped_on if before.shipment else before.shipped_on)
        # The serial is sold again, or its shipment was stored after the return.
        own = [held.shipment for held in sales if held.motor_type == record.motor_type_id]
        resold = bool(own) and own != [record.shipment_id] and not change.touches("shipment_id", "lot_id")
        moved = new_serial or resold or change.touches("lot_id", "motor_type_id")
        if (moved or new_day) and not change.touches("shipment_id"):
            record.shipment = None
        if (moved or change.touches("shipment_id")) and not new_day and not record.sold_earlier:
            record.shipped_on = None
        found = resold or (new_serial and len(sales) == 1) or (record.shipment and change.touches("shipment_id"))
        if (found or change.touches("motor_type_id")) and not change.touches("lot_id"):
            record.lot = None
        if ((found and not own) or (record.lot and change.touches("lot_id"))) and not change.touches("motor_type_id"):
            record.motor_type_id = None

    def _named_lines(self, change: Change) -> list[Shipment]:
        """The lines of the delivery note that the return names, of its type and lot."""
        record = change.record
        if (named := record.shipment) is None:
            return []
        lines = self._notes[named.key] if named.key and change.touches("shipment_id") else [named]
        if not (lines := [line for line in lines if line.quantity > 0]):
            raise Impossible("shipment", f"{named} takes motors back; name the shipment that they left with")
        fitting = [line for line in lines if record.motor_type_id in (None, line.motor_type_id)]
        if not (fitting := [line for line in fitting if record.lot_id in (None, line.lot_id) or not line.lot_id]):
            theirs = f"from lot {named.lot}" if named.lot else f"of motor type {named.motor_type}"
            raise Impossible("lot", f"shipment {named} is {theirs}, not {record.lot or record.motor_type}")
        return fitting

    def _holding(self, record: Return, lines: list[Shipment]) -> Shipment | None:
        holding = [self._shipments[held.shipment] for held in self._sales(record.serial, record.failure_day)]
        kinds: set[int | None] = {line.motor_type_id for line in lines} or {record.motor_type_id}
        fitting = [shipment for shipment in holding if kinds & {None, shipment.motor_type_id}]
        if lines and fitting and not (fitting := [shipment for shipment in fitting if shipment in lines]):
            raise Impossible("shipment", f"serial {record.serial} went in shipment {holding[0]}, not {lines[0]}")
        if len(fitting) > 1:
            names = " and ".join(str(shipment.motor_type) for shipment in fitting)
            raise Impossible("motor_type", f"motor types {names} have serial {record.serial}; name the lot or the type")
        if fitting and fitting[0].lot_id and record.lot_id not in (None, fitting[0].lot_id):
            raise Impossible("lot", f"serial {record.serial} is from lot {fitting[0].lot}, not {record.lot}")
        return fitting[0] if fitting else None

    def _without_serials(self, record: Return, lines: list[Shipment], tolerant: bool) -> list[Shipment]:
        """No shipment holds the serial, which is natural where motors left without theirs."""
        if lines and not (unlisted := [line for line in lines if not line.has_serials]):
            raise Impossible("serial", f"unknown serial: shipment {lines[0]} does not hold {record.serial}")
        if lines:
            return unlisted
        of_lot = self._lines(lot=record.lot_id) if record.lot_id and not tolerant else []
        if (of_lot and all(line.has_serials for line in of_lot)) or not (tolerant or record.lot_id):
            where = f"lot {record.lot}" if record.lot else str(record.motor_type)
            raise Impossible("serial", f"unknown serial: no shipment of {where} holds {record.serial}")
        return []

    def _settle(self, record: Return, lines: list[Shipment]) -> None:
        scope = {"lot": record.lot_id} if record.lot_id else {"motor_type": record.motor_type_id}
        if record.shipped_on:
            known = lines or self._lines(**scope)
            if not (lines := [line for line in known if line.shipped_on == record.shipped_on]):
                days = ", ".join(sorted({str(line.shipped_on) for line in known})[:6])
                cause = f"no shipment of this motor left on {record.shipped_on}" + (f", only on {days}" if days else "")
                raise Impossible("shipped_on", cause)
        if len({line.motor_type_id for line in lines}) > 1:
            raise Impossible("motor_type", f"shipment {lines[0]} has several motor types; name this motor's")
        if lines:
            first, lots = lines[0], {line.lot_id for line in lines}
            alone = len(lines) == 1 and (
                record.shipment or not (record.serial and first.has_serials) or self._holding(record, [])
            )
            record.motor_type_id, record.shipment = first.motor_type_id, first if alone else None
            record.shipped_on = None if alone or first.shipped_on != lines[-1].shipped_on else first.shipped_on
            if len(lots) == 1 and first.lot_id:
                record.lot = first.lot
        if (day := lines[0].shipped_on if lines else self._first_day(**scope)) is None:
            what = f"lot {record.lot}" if record.lot else record.motor_type
            cause = f"more returns than motors shipped: nothing of {what} has been shipped"
            raise Impossible(*scope, f"{cause}; if it left before the records begin, mark it as sold earlier")
        if record.failure_day < day:
            name = next(name for name in ("failed_on", "reported_on", "received_on") if getattr(record, name))
            event = "failure" if record.failed_on else "claim"
            raise Impossible(name, f"the {event} on {record.failure_day} is before the shipment on {day}")
        for name in ("last_good_on", "commissioned_on"):
            if (value := getattr(record, name)) and value < day:
                raise Impossible(name, f"{value} is before the shipment on {day}")
