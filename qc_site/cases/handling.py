"""Opening and changing a case. Pages, the API and the demo all come through here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.utils import timezone

from qc_plugins import InputError, Problem
from qc_plugins.words import counted
from qc_site.alerts.models import Alert
from qc_site.alerts.scope import Scope
from qc_site.cases import history
from qc_site.cases.design_changes import record_changes
from qc_site.cases.models import Case
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.changes import Author
from qc_site.core.database import chunks, writing
from qc_site.core.models import key_of
from qc_site.field.customers import customer_named, customer_names
from qc_site.field.models import Customer, FailureMode, Return
from qc_site.field.names import meanings

LINKS: dict[str, Any] = {"returns": Return, "alerts": Alert, "lots": Lot}
MOST_LINKS = 2000
_CORRECTION = {*LINKS, "motor_type", "correction", "corrected_on"}


def save(case: Case | None, values: Mapping[str, Any], author: Author) -> Case:
    """Open a case, or set the values given, so that a colleague's change to the rest stands.

    Returns, lots and the motor type are given by code, and alerts by number.
    """
    with writing():
        new, values = case is None, _resolved(values)
        case = Case.objects.get(pk=case.pk) if case else Case()
        links = {name: values.pop(name) for name in LINKS if name in values}
        if new:
            values = {"leader": author.user, **_known_from(links), **values}
        changes = history.apply(case, values)
        _check(case)
        case.closed_on = (case.closed_on or timezone.localdate()) if case.state == Case.State.CLOSED else None
        case.save()
        for name, records in links.items():
            if (before := set(getattr(case, name).all())) != set(records):
                getattr(case, name).set(records)
                changes.append(history.difference(name, name, _listed(before), _listed(records)))
        if changes:
            history.note(case, "opened" if new else "changed", author, changes)
        if any(change["field"] in _CORRECTION for change in changes):
            record_changes(case, author)
    return case


def names_of(records: Iterable[Any]) -> list[Any]:
    """As they are given. The lines of one RMA share its number."""
    return sorted({record.pk if isinstance(record, Alert) else record.code for record in records})


def _listed(records: Iterable[Any]) -> str:
    return ", ".join(map(str, names_of(records)))


def _resolved(given: Mapping[str, Any]) -> dict[str, Any]:
    values = dict(given)
    for name in LINKS.keys() & values.keys():
        values[name] = _records(LINKS[name], name, values[name])
    if "motor_type" in values:
        code = values["motor_type"]
        values["motor_type"] = _records(MotorType, "motor_type", [code])[0] if code else None
    if values.get("customer") and (known := customer_named(values["customer"])):
        values["customer"] = known.code
    if values.get("mode") and (mode := meanings(FailureMode.objects.all(), key_of).get(key_of(values["mode"]))):
        values["mode"] = mode.code
    return values


def _records(model: Any, field: str, names: Sequence[Any]) -> list[Any]:
    if len(names) > MOST_LINKS:
        raise InputError([Problem(f"a case names at most {MOST_LINKS:,}; give the motor type and days instead", field)])
    column, wanted = "pk" if model is Alert else "key", {key_of(str(name)): name for name in names}
    keys = [key for key in wanted if column == "key" or (key.isascii() and key.isdigit() and len(key) < 19)]
    found = [record for some in chunks(keys) for record in model.objects.filter(**{f"{column}__in": some})]
    if missing := wanted.keys() - {str(getattr(record, column)) for record in found}:
        unknown = ", ".join(str(wanted[key])[:64] for key in sorted(missing)[:10])
        raise InputError([Problem(f"there is no {model._meta.verbose_name} {unknown}", field)])
    return found


def _known_from(links: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """What the returns and alerts of a new case agree on. An alert's own text is copied, and stays as it is."""
    returns, alerts = links.get("returns", ()), links.get("alerts", ())
    blamed = [scope.customer for alert in alerts if (scope := Scope.of(alert.scope)) and scope.customer]
    keys = [record.customer_key for record in returns]
    keys += Customer.objects.filter(pk__in=blamed).values_list("key", flat=True)
    customers = customer_names(keys)
    said = {
        "customer": {customers.get(key, "") for key in keys},
        "mode": {record.mode for record in returns} | {alert.facts.get("Failure mode") or "" for alert in alerts},
        "root_cause": {alert.cause for alert in alerts},
        "correction": {alert.corrective_action for alert in alerts},
    }
    known: dict[str, Any] = {name: values.pop() for name, values in said.items() if len(values) == 1}
    days = {alert.corrected_on for alert in alerts}
    if known.get("correction") and len(days) == 1 and (day := days.pop()) and day <= timezone.localdate():
        known["corrected_on"] = day
    return known | ({"mode": str(known["mode"])[:100]} if "mode" in known else {})


def _check(case: Case) -> None:
    first, last, since = case.shipped_from, case.shipped_until, case.corrected_on
    waiting = case.actions.filter(done_on=None).count() if case.pk and case.state == Case.State.CLOSED else 0
    faults = [
        (not case.title.strip(), "title", "a case needs a title"),
        ((first or last) and not case.motor_type, "motor_type", "days of shipment need their motor type"),
        (first and last and last < first, "shipped_until", f"this is before {first}"),
        (since and not case.correction, "correction", "say what the corrective action is, or empty its date"),
        (since and since > timezone.localdate(), "corrected_on", "this day is still to come; plan it as an action"),
        (since and since.year < 1900, "corrected_on", "write the year in full"),
        (waiting, "state", f"finish or remove its {counted(waiting, 'open action')} first"),
    ]
    if problems := [Problem(cause, name) for wrong, name, cause in faults if wrong]:
        raise InputError(problems)
