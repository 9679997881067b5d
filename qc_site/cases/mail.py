"""E-mail to an action's owner: when it is assigned, and once when it is overdue."""

from datetime import datetime, time, timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone

from qc_site.alerts.mail import NotNeeded, Outbox, message
from qc_site.cases.models import Action, ActionMail


def queue(action: Action, *, assigned: bool) -> None:
    """Call it in the transaction that stores the action. A new owner or due date gets a reminder of its own."""
    waiting, about = action.mails.filter(sent_at=None), {"owner": action.owner, "due_on": action.due_on}
    waiting.filter(reminder=True).exclude(**about).delete()
    if assigned or action.done_on:
        waiting.delete()
    if action.done_on:
        return
    if assigned and settings.MAIL_IS_ON:
        action.mails.create(reminder=False, **about)
    overdue = timezone.make_aware(datetime.combine(action.due_on + timedelta(days=1), time()))
    action.mails.get_or_create(reminder=True, **about, defaults={"due_at": overdue})


def _compose(mail: ActionMail) -> EmailMessage:
    action, case = mail.action, mail.action.case
    if not mail.owner.is_active:
        raise NotNeeded(f"{mail.owner} is no longer an active user")
    if not mail.owner.email:
        raise LookupError(f"{mail.owner} has no e-mail address")
    paragraphs = [
        f"This action of yours {'was' if action.overdue else 'is'} due on {action.due_on}:",
        action.description,
        str(case),
        settings.SITE_URL + case.get_absolute_url() if settings.SITE_URL else "",
    ]
    return message(f"{'Overdue' if mail.reminder else 'Your action'}: {action}", paragraphs, [mail.owner.email])


OUTBOX = Outbox(ActionMail.objects.select_related("action__case", "owner"), _compose)
