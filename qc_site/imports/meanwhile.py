"""What others wrote while an import checked its rows. Every write leaves a version, and writes take turns."""

from typing import Any

from django.db.models import Max

from qc_site.core.record_types import RECORD_TYPES

Mark = dict[Any, int]
# The new entries of each model's history.
Versions = dict[Any, list[Any]]


def mark() -> Mark:
    models = (record_type.model for record_type in RECORD_TYPES.values())
    return {model: model.history.aggregate(last=Max("history_id", default=0))["last"] for model in models}


def written_since(earlier: Mark) -> Versions:
    found = {model: list(model.history.filter(history_id__gt=last).order_by()) for model, last in earlier.items()}
    return {model: versions for model, versions in found.items() if versions}
