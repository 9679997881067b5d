"""What people do about an alert. Pages and the API both come through here, and each act enters the history."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.text import capfirst

from qc_plugins import InputError, Problem, Refusal
from qc_site.accounts.models import User
from qc_site.alerts.models import Alert
from qc_site.alerts.reach import affected_lots
from qc_site.catalog.models import Lot
from qc_site.catalog.records import LOTS
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.roles import Role

HANDLED = ("state", "assignee", "cause", "corrective_action", "corrected_on")
HOLDABLE = (Lot.Status.IN_PRODUCTION, Lot.Status.RELEASED)


def handlers() -> QuerySet[User]:
    """Those who may act on an alert."""
    return User.objects.filter(is_active=True, role__in=[Role.QUALITY, Role.ADMIN]).order_by("username")


def change(alert: Alert, values: Mapping[str, Any], author: Author) -> Alert:
    """Set those of `HANDLED` that are given, so that a colleague's change to the rest stands."""
    with writing():
        alert = Alert.objects.get(pk=alert.pk)
        changed = {name: value for name, value in values.items() if getattr(alert, name) != value}
        if not changed:
            return alert
        for name, value in changed.items():
            setattr(alert, name, value)
        if alert.corrective_action and not alert.corrected_on:
            alert.corrected_on = timezone.localdate()
        if alert.corrected_on and not alert.corrective_action:
            raise InputError([Problem("say what the corrective action is, or empty its date", "corrective_action")])
        if alert.state == Alert.State.CLOSED and not alert.cause:
            raise InputError([Problem("a closed alert needs its cause, if only “false alarm”", "cause")])
        if "state" in changed:
            _sign(alert, author.user)
        _save(alert, author)
    return alert


def _sign(alert: Alert, user: User) -> None:
    now = timezone.now()
    if alert.state == Alert.State.OPEN:
        alert.acknowledged_by = alert.acknowledged_at = None
    elif alert.acknowledged_at is None:
        alert.acknowledged_by, alert.acknowledged_at = user, now
    alert.closed_by, alert.closed_at = (user, now) if alert.state == Alert.State.CLOSED else (None, None)
    alert.excess_when_closed = alert.excess_so_far if alert.closed_at else None


def merge(alert: Alert, whole: Alert) -> None:
    """Close an alert that has turned out to be part of a wider one, unless someone has worked on it."""
    if alert.state == Alert.State.OPEN and not alert.history.exclude(history_user=None).exists():
        alert.state, alert.closed_at = Alert.State.CLOSED, timezone.now()
        # It comes back as soon as the wider one no longer covers it.
        alert.cause, alert.excess_when_closed = f"Part of alert {whole.pk}: {whole.title}.", 0
        _save(alert, Author(None, "A wider alert covers it."))


def acknowledge(alert: Alert, author: Author) -> Alert:
    """A button on an old page does not reopen what a colleague has closed."""
    with writing():
        alert.refresh_from_db()
        return change(alert, {"state": Alert.State.ACKNOWLEDGED}, author) if alert.state == Alert.State.OPEN else alert


def hold(alert: Alert, author: Author) -> list[Lot]:
    """Hold the affected lots that are neither held nor rejected, and return them."""
    with writing():
        alert = Alert.objects.get(pk=alert.pk)
        if not (lots := list(affected_lots(alert).filter(status__in=HOLDABLE))):
            raise Refusal("this alert has no lot left to hold")
        reason = " ".join(filter(None, [f"Alert {alert.pk}: {alert.title}.", author.reason]))
        entries = [write.Entry({"status": Lot.Status.HELD.value}, lot.pk) for lot in lots]
        write.write(LOTS, entries, Author(author.user, reason, author.via))
        _save(alert, Author(author.user, f"Held {', '.join(map(str, lots))}. {author.reason}".strip()))
    return lots


def _save(alert: Any, author: Author) -> None:
    alert._history_user, alert._change_reason = author.user, author.reason
    alert.save()


def history(alert: Alert) -> list[dict[str, Any]]:
    """Newest first, in the form that `core.history.describe` gives other records."""
    versions: Sequence[Any] = list(alert.history.select_related("history_user", "assignee").order_by("-history_id"))

    def value(version: Any, name: str) -> Any:
        found = getattr(version, name)
        return found.username if isinstance(found, User) else found or None

    return [
        {
            "at": version.history_date,
            "user": version.history_user.username if version.history_user else None,
            "action": "changed" if before else "raised",
            "reason": (version.history_change_reason or "") if before else version.evidence,
            "changes": [
                {"field": name, "label": label_of(name), "before": value(before, name), "after": value(version, name)}
                for name in HANDLED
                if before and value(before, name) != value(version, name)
            ],
        }
        for version, before in zip(versions, [*versions[1:], None], strict=False)
    ]


def label_of(name: str) -> str:
    field: Any = Alert._meta.get_field(name)
    return str(capfirst(field.verbose_name))
