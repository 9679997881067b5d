"""Starting an inspection and entering its results. Pages and the API both come through here."""

from collections.abc import Iterable, Mapping
from typing import Any

from qc_plugins import InputError, Problem, Refusal
from qc_plugins.words import counted
from qc_site.acceptance import wire
from qc_site.acceptance.judging import Document, Judge, Values, counted_units
from qc_site.acceptance.models import Inspection, Observation, Plan
from qc_site.acceptance.plans import plans_for, refusal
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
        return Inspection.objects.create(version=versions[0], user=user, reason=reason.strip(), **{noun: subject}), True


def shortage(inspection: Inspection) -> list[str]:
    """A warning if the lot has fewer motors than the plan still needs to accept it."""
    values = (inspection.result or inspection.version.design or {}).get("values", {})
    more = next((values[name] for name in ("more_to_accept", "least_to_accept", "sample_size") if name in values), None)
    if not (inspection.lot and inspection.verdict == Inspection.Verdict.CONTINUE and isinstance(more, int)):
        return []
    if (needed := counted_units(inspection.result) + more) <= inspection.lot.quantity:
        return []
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
) -> tuple[Observation, bool]:
    """Record an entry and judge it; return it and whether it is new. The same `key` never counts twice.

    An entry that `corrects` another takes its place, or withdraws it if it has no values. For wire there are no
    values: the batch's stored specimens are counted, in place of any earlier count.
    """
    check_role(user, Role.QUALITY)
    judge, note = Judge.of(inspection.version), note.strip()
    if inspection.batch and (values or corrects):
        raise Refusal("a batch is judged on its stored specimens: correct those, then count them again")
    if corrects and not note:
        raise refusal("note", "say why the entry is corrected")
    cleaned = {} if inspection.batch or (corrects and not values) else judge.cleaned(values or {})
    # `cleaned` has run the method, so a large plan's recursion is cached by now and does not hold up other writers.
    with writing():
        inspection = Inspection.listed().get(pk=inspection.pk)
        stored = list(inspection.observations.all())
        corrects = _original(stored, corrects)
        if same := next((observation for observation in stored if observation.key == key), None):
            if same.note != note or (inspection.lot and (same.values, same.corrects) != (cleaned, corrects)):
                raise Conflict(f"the key {key} was used for entry {same.number}, which holds something else")
            return same, False
        if inspection.signed:
            raise Conflict("this inspection is signed, and takes no more entries")
        entry = Observation(inspection=inspection, user=user, key=key, number=len(stored) + 1, note=note)
        if inspection.batch:
            result = _count_specimens(inspection, judge, entry, stored)
        else:
            entry.values, entry.corrects = cleaned, corrects
            result = _judge_entry(inspection, judge, entry, stored)
        inspection.store_judgement(result)
        entry.verdict, entry.summary = inspection.verdict, storable(result["summary"]) if result else ""
        entry.method_version = judge.method.version
        entry.save()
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


def count_is_void(last: Observation, rows: wire.Rows) -> bool:
    """Whether a specimen that was counted has been excluded since."""
    return not set(map(tuple, last.specimens)) <= set(map(tuple, rows))
