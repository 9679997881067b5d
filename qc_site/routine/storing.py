"""The one way in for readings. They go as plain rows, since a file may have a million."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from django.dispatch import Signal

from qc_plugins import InputError, Problem, Refusal
from qc_site.catalog.models import Lot
from qc_site.core.changes import Author
from qc_site.core.database import chunks, writing
from qc_site.core.inserting import insert_rows, tell_the_planner
from qc_site.routine.models import Act, Characteristic, Motor, Reading, within
from qc_site.routine.results import Measured, Tested

# Sent inside the writing transaction, with the sets of primary keys `characteristics` and `lots`, and `since`, the
# earliest day of test among the readings, as an ISO date.
readings_changed = Signal()
# A conductor's resistance is proportional to its temperature plus this (IEC 60034-1).
_OFFSET_C = {"copper": 235, "aluminium": 225}
_MOTORS_A_STEP, _MANY = 2000, 10_000
_MOTOR = ("motor_type_id", "serial_key", "serial", "lot_id", "first_tested_on", "passed_first_time")
_READING = (
    *("motor_id", "characteristic_id", "tested_on", "second", "station", "value", "temperature_c", "reference_c"),
    *("judged_value", "lower", "upper", "passed", "is_first", "is_latest", "stored_id"),
)


@dataclass
class Stored:
    """For each result given, whether it was `new`, and in `ids` its reading. `repeats` stood twice among them."""

    new: list[bool]
    ids: list[int | None]
    repeats: int = 0
    failed: int = 0


@dataclass(slots=True, eq=False)
class _Entry:
    """A reading, stored or about to be."""

    pk: int | None
    day: str
    second: int
    value: float
    temperature_c: float | None
    passed: bool
    withdrawn: bool = False
    first: bool = False
    latest: bool = False

    def is_same(self, tested: Tested, value: float) -> bool:
        """What only one side states makes no difference, so a stand's post and its day's file meet."""
        return (
            (self.day, self.value) == (tested.day, value)
            and (self.second == tested.second or Reading.NO_TIME in (self.second, tested.second))
            and (self.temperature_c == tested.temperature_c or None in (self.temperature_c, tested.temperature_c))
        )


@dataclass(slots=True)
class _Motor:
    """`entries` are by characteristic, in the order in which they came."""

    pk: int | None = None
    lot: int | None = None
    entries: dict[int, list[_Entry]] = field(default_factory=dict)

    def rank(self) -> tuple[str | None, bool | None]:
        """Mark the first and latest readings. Return the first day of test, and whether all first readings passed."""
        firsts = []
        for entries in self.entries.values():
            for entry in entries:
                entry.first = entry.latest = False
            if len(valid := [entry for entry in entries if not entry.withdrawn]) > 1:
                untimed = {entry.day for entry in valid if entry.second == Reading.NO_TIME}
                valid.sort(key=lambda entry: (entry.day, 0 if entry.day in untimed else entry.second))
            if valid:
                valid[0].first = valid[-1].latest = True
                firsts.append(valid[0])
        return (min(e.day for e in firsts), all(e.passed for e in firsts)) if firsts else (None, None)


def judged_value(of: Characteristic, value: float, temperature_c: float | None) -> float:
    if of.reference_c is None or temperature_c is None or temperature_c == of.reference_c:
        return value
    offset = _OFFSET_C[of.conductor]
    # Only the noise of binary arithmetic is dropped, which could push a result at the limit over it.
    return float(f"{value * (offset + of.reference_c) / (offset + temperature_c):.14g}")


def store(results: Sequence[Measured], author: Author | None) -> Stored:
    """Store those that are new, all or none. With no author, only tell what would be stored.

    Check the results under the same write lock, so that their limits still hold.
    """
    if author is None:
        return _Storing(results, None).run()
    with writing():
        return _Storing(results, author).run()


def withdraw(readings: Sequence[Reading], author: Author) -> None:
    """Have readings that were entered by mistake count no more. They stay on their motor's page."""
    if not author.reason.strip():
        raise Refusal("say why the reading is withdrawn")
    with writing():
        chosen = Reading.objects.filter(pk__in=[reading.pk for reading in readings], withdrawn=None)
        if not (found := list(chosen.values_list("motor", "motor__lot", "characteristic", "tested_on"))):
            return
        chosen.update(withdrawn=_act(author))
        motors = {pk: _Motor(pk, lot) for pk, lot, _, _ in found}
        _load_readings(motors)
        for motor in motors.values():
            _rank_again(motor)
        lots, since = {row[1] for row in found} - {None}, str(min(row[3] for row in found))
        readings_changed.send(Reading, characteristics={row[2] for row in found}, lots=lots, since=since)


def _act(author: Author) -> Act:
    return Act.objects.create(user=author.user, via=author.via, reason=author.reason[:500])


def _load_readings(motors: dict[int, _Motor]) -> None:
    names = ("pk", "tested_on", "second", "value", "temperature_c", "passed", "withdrawn", "is_first", "is_latest")
    for some in chunks(list(motors)):
        rows: Any = Reading.objects.filter(motor__in=some).values_list("motor", "characteristic", *names)
        for motor, of, pk, day, second, value, degrees, passed, gone, first, latest in sorted(rows):
            entry = _Entry(pk, day.isoformat(), second, value, degrees, passed, gone is not None, first, latest)
            motors[motor].entries.setdefault(of, []).append(entry)


def _rank_again(motor: _Motor) -> None:
    """Bring a stored motor, and the marks on its stored readings, in line with its entries."""
    stored = [(e, e.first, e.latest) for entries in motor.entries.values() for e in entries if e.pk]
    day, passed = motor.rank()
    Motor.objects.filter(pk=motor.pk or 0).update(lot=motor.lot, first_tested_on=day, passed_first_time=passed)
    for entry, first, latest in stored:
        if (entry.first, entry.latest) != (first, latest):
            Reading.objects.filter(pk=entry.pk or 0).update(is_first=entry.first, is_latest=entry.latest)


class _Storing:
    def __init__(self, results: Sequence[Measured], author: Author | None) -> None:
        self.results, self.author = results, author
        self.outcome = Stored([False] * len(results), [None] * len(results))
        self.problems: list[Problem] = []
        self.lots: set[int | None] = set()
        self.act = 0

    def run(self) -> Stored:
        places: dict[tuple[int, str], list[int]] = defaultdict(list)
        for place, result in enumerate(self.results):
            places[result.tested[:2]].append(place)
        waiting = iter(places.items())
        while step := dict(islice(waiting, _MOTORS_A_STEP)):
            self._step(step)
        if self.problems:
            raise InputError(self.problems)
        if self.author and (self.act or self.lots):
            new = [result for result, is_new in zip(self.results, self.outcome.new, strict=True) if is_new]
            if len(new) >= _MANY:
                tell_the_planner(Motor)
                tell_the_planner(Reading)
            since = min(result.tested.day for result in new or self.results)
            changed = {result.characteristic.pk for result in new}
            readings_changed.send(Reading, characteristics=changed, lots=self.lots - {None}, since=since)
        return self.outcome

    def _step(self, places: dict[tuple[int, str], list[int]]) -> None:
        found = Motor.objects.filter(serial_key__in={key for _, key in places})
        rows = found.values_list("motor_type", "serial_key", "pk", "lot")
        stored = {(kind, key): _Motor(pk, lot) for kind, key, pk, lot in rows if (kind, key) in places}
        _load_readings({motor.pk or 0: motor for motor in stored.values()})
        new_motors: list[_Motor] = []
        motor_rows: list[tuple[Any, ...]] = []
        matched: list[tuple[int, _Motor, _Entry]] = []
        for name, own in places.items():
            motor = stored.get(name) or _Motor()
            lot = motor.lot
            matched += self._match(motor, own)
            if not self.author or self.problems:
                continue
            if motor.pk is None:
                new_motors.append(motor)
                motor_rows.append((*self.results[own[0]].tested[:3], motor.lot, *motor.rank()))
            elif motor.lot != lot or any(self.outcome.new[place] for place in own):
                _rank_again(motor)
            else:
                continue
            self.lots.add(motor.lot)
        if self.author and not self.problems:
            for motor, pk in zip(new_motors, insert_rows(Motor, _MOTOR, motor_rows), strict=True):
                motor.pk = pk
            self._insert([item for item in matched if self.outcome.new[item[0]]], self.author)
        for place, _, entry in matched:
            self.outcome.ids[place] = entry.pk

    def _match(self, motor: _Motor, places: list[int]) -> Iterator[tuple[int, _Motor, _Entry]]:
        """Each stored reading answers for one result, so fail, pass, fail on one day are three readings."""
        previous: dict[int, _Entry] = {}
        taken: list[_Entry] = []
        # A person who enters a withdrawn reading again means it; a stand or a file only repeats itself.
        by_hand = self.author is not None and self.author.via == "form"
        for place in places:
            line, tested, of, value = self.results[place]
            if tested.lot != motor.lot and tested.lot is not None and not self._join_lot(motor, tested, line):
                return
            entries = motor.entries.setdefault(pk := of.pk, [])
            entry = previous.get(pk)
            if entry and entry.is_same(tested, value):
                self.outcome.repeats += 1
            else:
                free = (e for e in entries if e not in taken and not (by_hand and e.withdrawn))
                entry = next((e for e in free if e.is_same(tested, value)), None) if entries else None
            if entry is None:
                judged = judged_value(of, value, tested.temperature_c)
                passed = within(judged, of.lower, of.upper) if of.is_measured else bool(value)
                entries.append(entry := _Entry(None, tested.day, tested.second, value, tested.temperature_c, passed))
                self.outcome.new[place] = True
                self.outcome.failed += not passed
            previous[pk] = entry
            taken.append(entry)
            yield place, motor, entry

    def _join_lot(self, motor: _Motor, tested: Tested, line: int | None) -> bool:
        if motor.lot is None:
            motor.lot = tested.lot
            return True
        cause = f"serial {tested.serial} is in lot {Lot.objects.get(pk=motor.lot)}; a motor type uses a serial once"
        self.problems.append(Problem(cause, "lot", line))
        if len(self.problems) >= _MOTORS_A_STEP:
            raise InputError(self.problems)
        return False

    def _insert(self, new: list[tuple[int, _Motor, _Entry]], author: Author) -> None:
        if new and not self.act:
            self.act = _act(author).pk
        rows = []
        for place, motor, entry in new:
            _, tested, of, value = self.results[place]
            given = (motor.pk, of.pk, tested.day, tested.second, tested.station, value, tested.temperature_c)
            judged = (of.reference_c, judged_value(of, value, tested.temperature_c), of.lower, of.upper, entry.passed)
            rows.append((*given, *judged, entry.first, entry.latest, self.act))
        for (_, _, entry), pk in zip(new, insert_rows(Reading, _READING, rows), strict=True):
            entry.pk = pk
