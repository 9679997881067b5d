"""Filters of runs, the same on the page and in the API."""

from typing import Any

import django_filters
from django.db.models import QuerySet

from qc_site.analysis.models import AnalysisRun
from qc_site.core.filters import CodeFilter, search


class RunFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label="Search", method="_search")
    method = django_filters.CharFilter(label="Method")
    motor_type = CodeFilter("motor_type__key", label="Motor type")
    state = django_filters.ChoiceFilter(choices=AnalysisRun.State.choices, label="State", empty_label="Any")
    started = django_filters.ChoiceFilter(
        choices=[("by-user", "by a user"), ("automatically", "automatically")],
        label="Started",
        empty_label="Either way",
        method="_started",
    )

    class Meta:
        model = AnalysisRun
        fields: list[str] = []

    def _search(self, runs: QuerySet[Any], _name: str, text: str) -> QuerySet[Any]:
        return search(runs, ("subject", "summary", "error", "method"), text)

    def _started(self, runs: QuerySet[Any], _name: str, how: str) -> QuerySet[Any]:
        return runs.filter(standing="") if how == "by-user" else runs.exclude(standing="")
