"""A correction that is in effect is a change of design or process, for each motor type of its case."""

from datetime import date

from django.db.models import Min, Q
from django.utils.text import Truncator

from qc_site.cases import history
from qc_site.cases.models import Case
from qc_site.cases.reach import Reach
from qc_site.catalog.records import DESIGN_CHANGES
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.field.models import Shipment


def _first_shipped(kinds: list[int], since: date) -> dict[int, date]:
    """The forecast goes by shipment. Until a corrected motor has left, the day of the correction stands in."""
    corrected = Q(lot__produced_on__gte=since) | Q(lot=None, shipped_on__gte=since)
    sent = Shipment.objects.filter(corrected, motor_type__in=kinds, quantity__gt=0).order_by()
    return dict.fromkeys(kinds, since) | dict(sent.values_list("motor_type").annotate(Min("shipped_on")))


def record_changes(case: Case, author: Author) -> None:
    """Add, move or take back the case's own. A change that is on record for the same day is not repeated."""
    kinds = {kind.pk: kind for kind in Reach(case).built_types} if case.corrected_on else {}
    days = _first_shipped(list(kinds), case.corrected_on) if case.corrected_on else {}
    own, signed = {one.motor_type_id: one for one in case.changes.all()}, Author(author.user, f"Case {case.pk}")
    for gone in own.keys() - kinds.keys():
        write.delete(DESIGN_CHANGES, own[gone], signed)
    others = DESIGN_CHANGES.model.objects.filter(motor_type__in=list(kinds)).values_list("motor_type", "changed_on")
    recorded = set(others)
    description = Truncator(" ".join(f"Case {case.pk}: {case.correction}".split())).chars(200)
    entries = [
        write.Entry(
            {"motor_type": kinds[pk], "changed_on": day, "description": description}, own[pk].pk if pk in own else None
        )
        for pk, day in days.items()
        if pk in own or not {(pk, day), (pk, case.corrected_on)} & recorded
    ]
    case.changes.set(write.write(DESIGN_CHANGES, entries, signed) if entries else [])
    if own.keys() != (now := {entry.values["motor_type"].pk for entry in entries}):
        names = ", ".join(kinds[pk].code for pk in sorted(now))
        history.note(case, f"recorded a change for the forecast of {names}" if now else "took back its change", author)


def follow_shipments(kinds: set[int]) -> None:
    """Move each change to the first shipment of a corrected motor, unless a person has moved it."""
    links = Case.changes.through.objects.filter(designchange__motor_type__in=kinds)
    for link in links.select_related("case", "designchange"):
        change, since = link.designchange, link.case.corrected_on
        if since and change.changed_on == since:
            day = _first_shipped([change.motor_type_id], since)[change.motor_type_id]
            write.update(DESIGN_CHANGES, change, {"changed_on": day}, Author(reason="The first corrected motors left"))
