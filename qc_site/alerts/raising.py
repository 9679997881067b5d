"""How any app reports a finding."""

import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.text import Truncator

from qc_site.alerts.models import Alert, Mail
from qc_site.alerts.signals import alert_raised
from qc_site.analysis.models import AnalysisRun
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import writing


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
) -> Alert:
    """Open the alert for (`kind`, `key`), or bring its title, evidence, facts and run up to date.

    Call it inside the transaction that stores the finding. An alert that was closed stays closed.
    """
    found = {
        "title": Truncator(" ".join(title.split())).chars(300),
        "evidence": evidence,
        "fact_pairs": [[str(label), _plain(value)] for label, value in (facts or {}).items()],
    }
    with writing():
        alert = Alert.objects.filter(kind=kind, key=str(key)).first()
        if alert is None:
            alert = Alert(kind=kind, key=str(key), lot=lot, wire_batch=wire_batch, run=run, **found)
            alert.motor_type = motor_type or (lot.motor_type if lot else None)
            alert._history_user = None  # type: ignore[attr-defined]
            alert.save()
            if settings.MAIL_IS_ON:
                Mail.objects.create(alert=alert)
            alert_raised.send_each(Alert, alert=alert)
        elif not (run and alert.run_id and run.pk < alert.run_id):  # a slow older run must not replace a newer one
            # Not history: a watch restates its evidence daily, which would bury what people did.
            Alert.objects.filter(pk=alert.pk).update(**found, run=run or alert.run_id, evidence_at=timezone.now())
            alert.refresh_from_db()
    return alert


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value) if math.isfinite(value) else None
    return str(value)
