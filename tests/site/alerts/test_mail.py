"""Against a small SMTP server on the loopback address."""

import email
import email.policy
import socketserver
import threading

import pytest
from django.db import transaction
from django.utils import timezone

from qc_site.accounts.models import User
from qc_site.alerts import mail
from qc_site.alerts.models import Alert, Mail
from qc_site.alerts.raising import raise_alert
from qc_site.analysis.sweep import Sweep
from qc_site.cases import actions, handling
from qc_site.cases.mail import OUTBOX
from qc_site.cases.models import Action
from qc_site.core.changes import Author
from tests.factories import days_ago
from tests.processes import wait_until


class Session(socketserver.StreamRequestHandler):
    def handle(self):
        if self.server.down:
            return
        self.wfile.write(b"220 test\r\n")
        to = []
        for line in self.rfile:
            verb = line[:4].upper()
            if verb == b"RCPT":
                address = line.decode().partition("<")[2].partition(">")[0]
                if answer := self.server.refusals.get(address):
                    self.wfile.write(answer + b"\r\n")
                    continue
                to.append(address)
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                data = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append((to, email.message_from_bytes(data, policy=email.policy.default)))
            self.wfile.write(b"221 bye\r\n" if verb == b"QUIT" else b"250 ok\r\n")


@pytest.fixture
def smtp(settings, users):
    for role in users:
        User.objects.filter(role=role).update(email=f"{role}@example.com")
    with socketserver.TCPServer(("127.0.0.1", 0), Session) as server:
        server.received, server.down, server.refusals = [], False, {}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.MAIL_IS_ON, settings.SITE_URL = True, "https://qc.example.com"
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        yield server
        server.shutdown()


def test_mail_is_off_until_configured(alert):
    assert not Mail.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_the_sweep_sends_once_what_was_committed(smtp):
    with transaction.atomic():
        raise_alert("test", "taken back", "Never", "")
        transaction.set_rollback(True)
    alert = raise_alert("test", "1", "Лот L1\r\nBcc: other@example.com\x07", "9 against 3.", facts={"Ratio": 3.0})
    assert smtp.received == []
    Sweep().once()
    wait_until(lambda: Mail.objects.get().sent_at)
    raise_alert("test", "1", "Lot L1", "10 against 3.")
    mail.send_due()

    ((to, message),) = smtp.received
    assert to == Mail.objects.get().recipients == ["admin@example.com", "quality@example.com"]
    assert (message["Subject"].strip(), message["Bcc"]) == ("[motorqc] Лот L1 Bcc: other@example.com", None)
    assert "9 against 3." in message.get_content()
    assert f"https://qc.example.com/alerts/{alert.pk}/" in message.get_content()


def test_it_is_tried_again_when_the_server_is_back(smtp, client_as):
    smtp.down = True
    alert = raise_alert("test", "1", "Lot L1", "")
    mail.send_due()
    assert "It will be tried again" in client_as("quality").get(alert.get_absolute_url()).text
    smtp.down = False
    mail.send_due()
    assert smtp.received == []
    Mail.objects.update(due_at=timezone.now())
    mail.send_due()
    assert (len(smtp.received), Mail.objects.get().attempts, Mail.objects.get().error) == (1, 2, "")


def test_it_waits_for_a_recipient_and_is_dropped_with_a_closed_alert(smtp):
    User.objects.update(is_active=False)
    raise_alert("test", "1", "Lot L1", "")
    mail.send_due()
    assert "no active user" in Mail.objects.get().error
    User.objects.update(is_active=True)
    Alert.objects.update(state="closed")
    Mail.objects.update(due_at=timezone.now())
    mail.send_due()
    assert (smtp.received, Mail.objects.get().due_at) == ([], None)


def send_again():
    Mail.objects.exclude(due_at=None).update(due_at=timezone.now())
    mail.send_due()
    return Mail.objects.get()


@pytest.mark.parametrize("answer", [b"550 no such user", b"452 mailbox full"])
def test_one_who_was_refused_is_tried_again_and_the_others_are_not(smtp, client_as, answer):
    smtp.refusals["admin@example.com"] = answer
    alert = raise_alert("test", "1", "Lot L1", "")
    for _ in range(2):
        row = send_again()
        assert (row.sent_at, row.recipients) == (None, ["quality@example.com"])
    page = client_as("quality").get(alert.get_absolute_url()).text
    assert "E-mailed to quality@example.com." in page
    assert f"admin@example.com was refused ({answer.decode()})" in page
    smtp.refusals.clear()
    row = send_again()
    assert [to for to, _ in smtp.received] == [["quality@example.com"], ["admin@example.com"]]
    assert (bool(row.sent_at), row.due_at, row.error, len(row.recipients)) == (True, None, "", 2)


def test_nobody_has_it_if_the_server_hangs_up_at_the_second_recipient(smtp):
    smtp.refusals["quality@example.com"] = b"421 closing"
    raise_alert("test", "1", "Lot L1", "")
    assert (send_again().recipients, smtp.received) == ([], [])


def test_a_cases_mail_that_is_refused_stays_in_the_queue(smtp, users):
    smtp.refusals["quality@example.com"] = b"550 no such user"
    author = Author(users["admin"])
    values = {"description": "Ask", "owner": users["quality"], "due_on": days_ago(-9)}
    action = actions.save(Action(case=handling.save(None, {"title": "Noise"}, author)), values, author)
    OUTBOX.send_due()
    row = action.mails.get(reminder=False)
    assert (row.sent_at, row.recipients, bool(row.due_at)) == (None, [], True)
    assert row.error == "quality@example.com was refused (550 no such user)"
