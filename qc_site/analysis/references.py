"""Which runs something refers to. It asks every model, so that a plugin's app needs to declare nothing."""

import re
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.contrib.contenttypes.fields import GenericForeignKey
from django.contrib.contenttypes.models import ContentType
from django.db import models
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

from qc_site.analysis.models import AnalysisRun
from qc_site.core.absent_apps import references_to

_NUMBER_FIELD = re.compile(r"(\w+_)?run(_id|_number)?")
# As in "run 12", "Run no. 12", "/runs/12/", "?run=12", "run-12-weibull.pdf" and {"run_id": 12}.
_MENTION = re.compile(r"""(?<![a-z])runs?(?:[ _](?:id|number|no\.?))?[ /#:="-]{1,4}(\d{1,18})""", re.IGNORECASE)
# Shorter fields hold codes and names, and some of their tables have millions of rows.
_PROSE_LENGTH = 200


def unreferenced(runs: QuerySet[AnalysisRun]) -> QuerySet[AnalysisRun]:
    """Those that no row points to: by a foreign key, or by a number in a field named like `run` or `fit_run_id`."""
    for model, field in _fields():
        if field.related_model is AnalysisRun or (
            isinstance(field, models.IntegerField) and _NUMBER_FIELD.fullmatch(field.name)
        ):
            runs = runs.exclude(pk__in=model._base_manager.filter(**{f"{field.name}__gt": 0}).values(field.name))
    for reference in references_to(AnalysisRun):
        referred = f"SELECT {reference.column} FROM {reference.table} WHERE {reference.column} IS NOT NULL"
        runs = runs.exclude(pk__in=RawSQL(referred, ()))
    return runs


def mentioned() -> set[int]:
    """The runs that a text or a generic relation names, in a record or its history. It reads whole tables."""
    found: set[int] = set()
    for model, field in _fields():
        if model is not AnalysisRun and _holds_prose(field):
            texts = model._base_manager.annotate(as_text=Cast(field.name, models.TextField())).order_by()
            for text in texts.filter(as_text__icontains="run").values_list("as_text", flat=True).iterator():
                found.update(map(int, _MENTION.findall(text)))
    for model in apps.get_models():
        for link in model._meta.private_fields:
            if isinstance(link, GenericForeignKey):
                rows = model._base_manager.filter(**{link.ct_field: ContentType.objects.get_for_model(AnalysisRun)})
                found.update(int(pk) for pk in rows.values_list(link.fk_field, flat=True) if str(pk).isdecimal())
    return found


def _fields() -> Iterator[tuple[Any, Any]]:
    for model in apps.get_models(include_auto_created=True):
        if model._meta.managed:
            yield from ((model, field) for field in model._meta.local_concrete_fields)


def _holds_prose(field: Any) -> bool:
    if isinstance(field, models.CharField):
        return (field.max_length or _PROSE_LENGTH) >= _PROSE_LENGTH
    return isinstance(field, models.TextField | models.JSONField)
