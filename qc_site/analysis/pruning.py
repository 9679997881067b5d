"""Thinning out old automatic runs, of which a busy motor type makes dozens a day."""

from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.expressions import RawSQL
from django.utils import timezone

from qc_site.analysis.models import AnalysisInput, AnalysisRun
from qc_site.core.absent_apps import references_to
from qc_site.core.database import writing

_AT_ONCE = 200


def superseded(days: float) -> QuerySet[AnalysisRun]:
    """Automatic runs older than `days`, followed on their own day by a result, that nothing refers to."""
    same = {name: OuterRef(name) for name in ("standing", "subject_id", "as_of")}
    later = AnalysisRun.objects.filter(**same, pk__gt=OuterRef("pk"), state=AnalysisRun.State.DONE)
    old = AnalysisRun.objects.exclude(standing="").filter(ended_at__lt=timezone.now() - timedelta(days=days))
    for relation in AnalysisRun._meta.get_fields(include_hidden=True):
        if relation.auto_created and relation.related_model:
            referring = relation.related_model._base_manager.filter(**{relation.field.name: OuterRef("pk")})  # type: ignore[union-attr]
            old = old.filter(~Exists(referring))
    for reference in references_to(AnalysisRun):
        referred = f"SELECT {reference.column} FROM {reference.table} WHERE {reference.column} IS NOT NULL"
        old = old.exclude(pk__in=RawSQL(referred, ()))
    return old.filter(Exists(later))


def prune(days: float, **only: Any) -> int:
    """Delete them with the inputs that no other run has, a few at a time so that other writes go on."""
    total = 0
    while True:
        with writing():
            if not (inputs := dict(superseded(days).filter(**only).values_list("pk", "input")[:_AT_ONCE])):
                return total
            AnalysisRun.objects.filter(pk__in=inputs).only("pk").delete()
            AnalysisInput.objects.filter(pk__in=inputs.values(), runs=None).only("pk").delete()
        total += len(inputs)
