"""The plant's forecast as of the end of a month, while that month's statement is being prepared."""

from qc_site.analysis.standing import Standing, register_standing
from qc_site.field.forecasts import plant_forecast_job
from qc_site.reports import months
from qc_site.reports.models import MonthEnd

MONTH_END = register_standing(
    Standing(
        "month-end-reserve",
        "Reserve at the end of the month",
        MonthEnd,
        lambda end, _: plant_forecast_job(months.last_day(end.month)),
        MonthEnd.objects.all,
        priority=17,
        method="plant-forecast",
        slow=True,
    )
)
