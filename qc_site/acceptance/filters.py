"""Filters that the list pages and the API share."""

import django_filters

from qc_site.acceptance.models import Inspection, Plan, SignOff
from qc_site.core.filters import CodeFilter


class InspectionFilters(django_filters.FilterSet):
    lot = CodeFilter("lot__key", label="Lot")
    batch = CodeFilter("batch__key", label="Batch")
    plan = CodeFilter("version__plan__key", label="Plan")
    verdict = django_filters.ChoiceFilter(choices=Inspection.Verdict.choices, empty_label="Any")
    disposition = django_filters.ChoiceFilter(
        "sign_off__disposition",
        choices=SignOff.Disposition.choices,
        label="Disposition",
        empty_label="Any",
        null_label="not signed",
        null_value="none",
    )


class PlanFilters(django_filters.FilterSet):
    name = CodeFilter("plan__key")
    motor_type = CodeFilter("motor_types__key")
    purpose = django_filters.ChoiceFilter("plan__purpose", choices=Plan.Purpose.choices)
    in_force = django_filters.BooleanFilter()
