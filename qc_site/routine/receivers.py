"""New readings refresh their analyses, and a drift becomes an alert."""

from collections.abc import Set
from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from qc_plugins.words import number
from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import refresh, run_ended
from qc_site.core.changes import ChangeSet
from qc_site.core.write import records_changed
from qc_site.field.receivers import field_data_changed
from qc_site.routine.models import Characteristic
from qc_site.routine.sources import DRIFT, drift_alerts
from qc_site.routine.standing import CAPABILITY, LINK
from qc_site.routine.storing import readings_changed


@receiver(readings_changed)
def refresh_for_readings(characteristics: Set[int], since: str, **_: Any) -> None:
    refresh(CAPABILITY.name, characteristics)
    if since < timezone.localdate().isoformat():  # a motor tested today has no age in the field
        refresh(LINK.name, Characteristic.objects.filter(pk__in=characteristics).values_list("motor_type", flat=True))


@receiver(records_changed, sender=Characteristic)
def refresh_for_limits(batch: ChangeSet, **_: Any) -> None:
    refresh(CAPABILITY.name, [change.record.pk for change in batch if change.before])
    renamed = [change for change in batch if change.before and change.touches("code", "unit", "reference_c")]
    refresh(LINK.name, [change.record.motor_type_id for change in renamed])


@receiver(field_data_changed)
def refresh_for_returns(motor_types: Set[int], **_: Any) -> None:
    refresh(LINK.name, motor_types)


@receiver(run_ended)
def alert_on_drift(run: AnalysisRun, **_: Any) -> None:
    """A characteristic has one alert until someone closes it."""
    if run.standing != CAPABILITY.name or not run.result or run.result["verdict"] != "drifting":
        return
    if (of := Characteristic.objects.filter(pk=run.subject_id or 0).first()) is None:
        return
    alerts = list(drift_alerts(of))
    unclosed = next((alert for alert in alerts if alert.state != Alert.State.CLOSED), None)
    # A run that read its data before the closing knows nothing of it.
    if not unclosed and any(
        alert.closed_at and alert.closed_at > (run.started_at or run.created_at) for alert in alerts
    ):
        return
    values = run.result["values"]
    raise_alert(
        DRIFT,
        unclosed.key if unclosed else f"{of.pk}:{len(alerts)}",
        f"{of.motor_type}: {of.code} is drifting {values['drift']}",
        run.result["summary"],
        facts={"Limits": of.limits, **({"Ppk": number(values["ppk"])} if "ppk" in values else {})},
        motor_type=of.motor_type,
        run=run,
    )
