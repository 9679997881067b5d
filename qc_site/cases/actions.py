"""What someone has to do for a case, and by when."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.utils import timezone

from qc_plugins import InputError, Problem, Refusal
from qc_site.accounts.models import User
from qc_site.cases import history, mail
from qc_site.cases.models import Action, Case
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.roles import Role, has_role


def owners() -> QuerySet[User]:
    return User.objects.filter(is_active=True).order_by("username")


def listed() -> QuerySet[Action]:
    return Action.objects.select_related("case", "owner").order_by("due_on", "pk")


def save(action: Action, values: Mapping[str, Any], author: Author) -> Action:
    """Add an action to its case, or set the values given. Its owner may tick it off, whatever their role."""
    with writing():
        new = action.pk is None
        action = action if new else listed().filter(pk=action.pk).first()  # type: ignore[assignment]
        if action is None:
            raise Refusal("this action has been removed")
        own = not new and action.owner == author.user and values.keys() <= {"done_on"}
        if not (own or has_role(author.user, Role.QUALITY)):
            raise PermissionDenied("This needs the quality role.")
        if not (changes := history.apply(action, values)):
            return action
        _check(action)
        action.save()
        history.note(action.case, f"{'added' if new else 'changed'} the action “{action}”", author, changes)
        mail.queue(action, assigned=any(change["field"] == "owner" for change in changes))
    return action


def _check(action: Action) -> None:
    if not action.done_on and Case.objects.filter(pk=action.case_id, state=Case.State.CLOSED).exists():
        raise Refusal(f"case {action.case_id} is closed; reopen it first")
    if action.done_on and action.done_on > timezone.localdate():
        raise InputError([Problem("this day is still to come", "done_on")])
    if not 1900 <= action.due_on.year < 2200:
        raise InputError([Problem("check the year, and write it in full", "due_on")])


def remove(action: Action, author: Author) -> None:
    with writing():
        if Action.objects.filter(pk=action.pk).delete()[0]:
            history.note(action.case, f"removed the action “{action}” of {action.owner}", author)
