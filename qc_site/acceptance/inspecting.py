"""Starting an inspection and entering its results. Pages and the API both come through here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qc_plugins import InputError, Problem, Refusal
from qc_plugins.words import counted
from qc_site.acceptance import measured, switching, wire
from qc_site.acceptance.judging import Document, Judge, Values, counted_units
from qc_site.acceptance.models import Inspection, Observation, Plan
from qc_site.acceptance.plans import plans_for, refusal
from qc_site.acceptance.terms import judge_of
from qc_site.analysis.models import storable
from qc_site.catalog.models import Lot
from qc_site.core.database import writing
from qc_site.core.record_types import named
from qc_site.core.roles import Role, check_role
from qc_site.lab.models import Batch


class Conflict(Refusal):
    """The request is sound, but what is stored by now does not allow it."""


def subject_named(lot: str, batch: str) -> Lot | Batch:
    if bool(lot) == bool(batch):
        raise refusal("lot", "name either a lot or a batch")
    return named(Lot, lot) if lot else named(Batch, batch)


def start(subject: Lot | Batch, user: Any, plan: Plan | None = None, reason: str = "") -> tuple[Inspection, bool]:
    """Return the inspection and whether it is new. One that is still open under the plan is taken up again."""
    check_role(user, Role.QUALITY)
    noun = "lot" if isinstance(subject, Lot) else "batch"
    with writing():
        subject.refresh_from_db()
        versions = [version for version in plans_for(subject) if plan in (None, version.plan)]
        if not versions:
            which = f"plan {plan} is not" if plan else "no plan is"
            raise refusal("plan", f"{which} in force for {noun} {subject}")
        if len(versions) > 1:
            raise refusal("plan", f"choose one of the plans {', '.join(str(version.plan) for version in versions)}")
        earlier = Inspection.listed().filter(version__plan=versions[0].plan, **{noun: subject}).first()
        if earlier and not earlier.signed:
            return earlier, False
        if earlier and not reason.strip():
            cause = f"{noun} {subject} was {earlier.sign_off.disposition} in inspection {earlier.pk}"
            raise refusal("reason", f"{cause}; say why it is inspected again")
        new = Inspection(version=versions[0], user=user, reason=reason.strip(), by_lot_size=True, **{noun: subject})
        switching.severity_for(new)  # refuses while inspection is stopped
        new.save()
        return new, True


def shortage(inspection: Inspection, document: Document | None) -> list[str]:
    """A warning if the lot has fewer motors than the plan still needs. `document` is the result, or else the design."""
    values = (document or {}).get("values", {})
    more = next((values[name] for name in ("more_to_accept", "least_to_accept", "sample_size") if name in values), None)
    if not (inspection.lot and inspection.verdict == Inspection.Verdict.CONTINUE and isinstance(more, int)):
        return []
    if (needed := counted_units(inspection.result) + more) <= inspection.lot.quantity:
        return []
    if inspection.version.installed and judge_of(inspection).supplied:
        return [
            "These results were judged as for a larger lot. Correct an entry, with the same figures, to judge again."
        ]
    return [
        f"The plan cannot accept this lot: that takes {counted(needed, 'motor')}, and the lot has "
        f"{inspection.lot.quantity:,}. An administrator can release it by override."
    ]


def standing_entries(observations: Iterable[Observation]) -> dict[int, Observation]:
    """By the number of each original entry, in their order: it, or its latest correction."""
    return {observation.corrects or observation.number: observation for observation in observations}


def observe(
    inspection: Inspection,
    user: Any,
    key: str,
    values: Mapping[str, Any] | None = None,
    *,
    corrects: int | None = None,
    note: str = "",
    readings: Sequence[str] | None = None,
) -> tuple[Observation, bool]:
    """Record an entry and judge it; return it and whether it is new. The same `key` never counts twice.

    An entry that `corrects` another takes its place, or withdraws it if it has no values. For wire there are no
    values: the batch's stored specimens are counted, in place of any earlier count. With `readings`, a list of
    characteristics or an empty one for all, a lot's readings are counted in the same way.
    """
    check_role(user, Role.QUALITY)
    judge, note = judge_of(inspection), note.strip()
    if inspection.batch and (values or corrects):
        raise Refusal("a batch is judged on its stored specimens: correct those, then count them again")
    if corrects and not note:
        raise refusal("note", "say why the entry is corrected")
    if readings is not None and (corrects or not inspection.lot or not judge.counts_units):
        raise refusal("readings", "readings are counted for a lot, under a plan that counts units, and correct nothing")
    counting = inspection.batch or readings is not None
    cleaned = {} if counting or (corrects and not values) else judge.cleaned(values or {})
    # `cleaned` has run the method, so a large plan's recursion is cached by now and does not hold up other writers.
    with writing():
        inspection = Inspection.listed().get(pk=inspection.pk)
        stored = list(inspection.observations.all())
        corrects = _original(stored, corrects)
        if same := next((observation for observation in stored if observation.key == key), None):
            if same.note != note or (not counting and (same.values, same.corrects) != (cleaned, corrects)):
                raise Conflict(f"the key {key} was used for entry {same.number}, which holds something else")
            return same, False
        if inspection.signed:
            raise Conflict("this inspection is signed, and takes no more entries")
        entry = Observation(inspection=inspection, user=user, key=key, number=len(stored) + 1, note=note)
        inspection.severity = switching.severity_for(inspection)
        judge = judge_of(inspection)
        if inspection.batch:
            result = _count_specimens(inspection, judge, entry, stored)
        elif readings is not None:
            result = _count_readings(inspection, judge, entry, stored, readings, values or {})
        else:
            entry.values, entry.corrects = cleaned, corrects
            result = _judge_entry(inspection, judge, entry, stored)
        inspection.store_judgement(result)
        entry.verdict, entry.summary = inspection.verdict, storable(result["summary"]) if result else ""
        entry.method_version = judge.method.version
        entry.save()
        switching.alert_if_stopped(inspection)
    return entry, True


def _original(stored: list[Observation], number: int | None) -> int | None:
    if number is None:
        return None
    if not 1 <= number <= len(stored):
        raise refusal("corrects", f"this inspection has no entry {number}")
    return stored[number - 1].corrects or number


def _judge_entry(
    inspection: Inspection, judge: Judge, entry: Observation, stored: list[Observation]
) -> Document | None:
    if inspection.verdict != Inspection.Verdict.CONTINUE and not entry.corrects:
        raise Conflict(f"the verdict is {inspection.verdict} already, and the first one stands; this entry is not kept")
    if not entry.corrects and (count := standing_count(stored)):
        raise Conflict(f"{count} counts the lot's readings, so this could count motors twice; count them again instead")
    entries: list[Values] = [found.values for found in standing_entries([*stored, entry]).values() if found.values]
    try:
        result = judge.judge(entries, undecided_up_to=0 if entry.corrects else len(entries) - 1)
    except InputError as error:  # its lines are those of a table that the inspector never sees
        raise InputError(Problem(problem.cause, problem.column) for problem in error.problems) from None
    if (tested := counted_units(result)) > (made := inspection.subject.quantity):
        raise refusal("tested", f"this makes {tested:,} tested, and lot {inspection.lot} has {counted(made, 'motor')}")
    return result


def _count_specimens(
    inspection: Inspection, judge: Judge, entry: Observation, stored: list[Observation]
) -> Document | None:
    entry.specimens = wire.stored_rows(inspection.subject)
    entry.values = wire.count(entry.specimens, inspection.version.limit_kv or 0)
    if stored:
        if stored[-1].specimens == entry.specimens:
            raise Conflict("the batch's specimens are the same as at the last count")
        entry.corrects = 1
    if inspection.verdict != Inspection.Verdict.CONTINUE:
        if not count_is_void(stored[-1], entry.specimens):
            raise Conflict(f"the verdict is {inspection.verdict} already, and further specimens do not change it")
        if not entry.note:
            raise refusal("note", f"the verdict is {inspection.verdict} already; say why the specimens are recounted")
    return wire.judge_count(judge, entry.values)


def standing_count(stored: Iterable[Observation]) -> Observation | None:
    """The count of readings that the verdict rests on, if there is one."""
    return next((entry for entry in standing_entries(stored).values() if entry.motors), None)


def _count_readings(
    inspection: Inspection,
    judge: Judge,
    entry: Observation,
    stored: list[Observation],
    names: Sequence[str],
    further: Mapping[str, Any],
) -> Document | None:
    """`further` holds the counts that readings do not give, such as minor defects."""
    earlier = standing_count(stored)
    if not earlier and any(found.values for found in standing_entries(stored).values()):
        raise Conflict("results were entered by hand, and the readings could repeat them; withdraw those entries first")
    if given := {"tested", "failures"} & set(further):
        raise refusal(min(given), "this is counted from the readings")
    entry.characteristics, entry.motors = measured.count(inspection.subject, names)
    entry.values = judge.cleaned({**further, "tested": len(entry.motors), "failures": sum(m[1] for m in entry.motors)})
    if earlier:
        if (earlier.motors, earlier.values) == (entry.motors, entry.values):
            raise Conflict("the lot's readings give the same count as before")
        if inspection.verdict != Inspection.Verdict.CONTINUE:
            if not measured.is_void(earlier, inspection.subject):
                raise Conflict(f"the verdict is {inspection.verdict} already, and further readings do not change it")
            if not entry.note:
                raise refusal(
                    "note", f"the verdict is {inspection.verdict} already; say why the readings are recounted"
                )
        entry.corrects = earlier.corrects or earlier.number
    return judge.judge([entry.values])


def count_is_void(last: Observation, rows: wire.Rows) -> bool:
    """Whether a specimen that was counted has been excluded since."""
    return not set(map(tuple, last.specimens)) <= set(map(tuple, rows))
