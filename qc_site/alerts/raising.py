"""How any app reports a finding."""

import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.text import Truncator

from qc_plugins.words import fixed
from qc_site.alerts.models import Alert, Mail
from qc_site.alerts.scope import Scope
from qc_site.alerts.signals import alert_raised
from qc_site.analysis.models import AnalysisRun
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import writing

# A closed alert comes back when its excess returns have grown by both this factor and this number.
_GROWTH, _MORE_RETURNS = 1.5, 5


def raise_alert(
    kind: str,
    key: str,
    title: str,
    evidence: str,
    *,
    facts: Mapping[str, Any] | None = None,
    motor_type: MotorType | None = None,
    lot: Lot | None = None,
    wire_batch: str = "",
    run: AnalysisRun | None = None,
    scope: Scope | None = None,
    excess_so_far: float | None = None,
    returns_to_come: float | None = None,
    cost_to_come: float | None = None,
) -> Alert:
    """Open the alert for (`kind`, `key`), or bring its title, evidence, facts and run up to date.

    Call it inside the transaction that stores the finding. Alerts rank by `cost_to_come`. A closed one stays closed,
    unless `excess_so_far`, the returns so far less those expected, have grown by half since.
    """
    found = {
        "title": Truncator(" ".join(title.split())).chars(300),
        "evidence": evidence,
        "fact_pairs": [[str(label), _plain(value)] for label, value in (facts or {}).items()],
        "returns_to_come": _plain(returns_to_come),
        "cost_to_come": _plain(cost_to_come),
    }
    about = {"motor_type": motor_type or (lot.motor_type if lot else None), "lot": lot, "wire_batch": wire_batch}
    if (excess_so_far := _plain(excess_so_far)) is not None:
        found["excess_so_far"] = excess_so_far
    if scope:  # an estimate, which later analyses may move
        found |= {**about, "scope": scope.stored()}
    with writing():
        alert = Alert.objects.filter(kind=kind, key=str(key)).first()
        if alert is None:
            alert = Alert(kind=kind, key=str(key), run=run, **(about | found))
            _announce(alert)
        elif not (run and alert.run_id and run.pk < alert.run_id):  # a slow older run must not replace a newer one
            closed = alert.state == Alert.State.CLOSED and excess_so_far is not None
            if closed and alert.excess_when_closed is None:
                found["excess_when_closed"] = excess_so_far
            # Not history: a watch restates its evidence daily, which would bury what people did.
            Alert.objects.filter(pk=alert.pk).update(**found, run=run or alert.run_id, evidence_at=timezone.now())
            alert.refresh_from_db()
            if closed:
                _reopen_if_grown(alert)
    return alert


def _reopen_if_grown(alert: Alert) -> None:
    before, now = alert.excess_when_closed or 0, alert.excess_so_far or 0
    if now >= max(_GROWTH * before, before + _MORE_RETURNS):
        alert.state, alert.excess_when_closed = Alert.State.OPEN, None
        alert.closed_by = alert.closed_at = alert.acknowledged_by = alert.acknowledged_at = None
        grown = f"the returns above those expected have grown from {fixed(before)} to {fixed(now)} since it was closed"
        _announce(alert, f"Came back: {grown}. {alert.evidence}")


def _announce(alert: Any, reason: str = "") -> None:
    alert._history_user, alert._change_reason = None, reason or None
    alert.save()
    if settings.MAIL_IS_ON:
        Mail.objects.filter(alert=alert).delete()
        Mail.objects.create(alert=alert)
    alert_raised.send_each(Alert, alert=alert)


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value) if math.isfinite(value) else None
    return str(value)
