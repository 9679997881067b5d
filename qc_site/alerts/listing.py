"""Alerts in the order in which they matter."""

from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from qc_site.alerts.models import Alert
from qc_site.analysis.models import AnalysisRun

NEWEST_FIRST = ("-raised_at", "-pk")


def listed() -> QuerySet[Any]:
    """The dearest first, but closed and lapsed ones last. Those without an estimate follow, the newest first.

    `lapsed`: the analysis behind an alert has run again since, and did not repeat the finding.
    """
    later = AnalysisRun.objects.filter(
        standing=OuterRef("run__standing"),
        subject_id=OuterRef("run__subject_id"),
        state=AnalysisRun.State.DONE,
        pk__gt=OuterRef("run_id"),
    )
    alerts = Alert.objects.select_related("motor_type", "lot", "assignee", "acknowledged_by", "closed_by")
    to_come = (F(name).desc(nulls_last=True) for name in ("cost_to_come", "returns_to_come"))
    ranked = alerts.annotate(lapsed=Exists(later)).alias(done=Q(state=Alert.State.CLOSED))
    return ranked.order_by("done", "lapsed", *to_come, *NEWEST_FIRST)


def to_deal_with() -> QuerySet[Any]:
    """Those that are not closed, the dearest first."""
    return listed().exclude(state=Alert.State.CLOSED)
