"""A record of a month that is being prepared, or of an earlier one, makes its statement stale."""

from datetime import date
from typing import Any

from django.dispatch import receiver

from qc_site.analysis.standing import refresh
from qc_site.field.receivers import field_data_changed
from qc_site.reports import months
from qc_site.reports.models import MonthEnd
from qc_site.reports.standing import MONTH_END


@receiver(field_data_changed)
def refresh_drafts(since: date = date.min, **_: Any) -> None:
    refresh(MONTH_END.name, MonthEnd.objects.filter(month__gte=months.month_of(since)).values_list("pk", flat=True))
