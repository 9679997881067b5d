"""The what-if questions of a motor type's forecast."""

from typing import Any

from django import forms

from qc_plugins.life.warranty import MAX_PERIODS
from qc_site.field.forecasts import FORECAST_MONTHS


class WhatIfForm(forms.Form):
    what_if_warranty = forms.IntegerField(
        label="Warranty (months)", required=False, min_value=1, max_value=600, help_text="Empty: as it is."
    )
    planned_shipments = forms.IntegerField(
        label="Motors shipped a month", required=False, min_value=0, max_value=10**9, help_text="Empty: no more."
    )
    horizon = forms.IntegerField(label="Months ahead", initial=FORECAST_MONTHS, min_value=1, max_value=MAX_PERIODS)

    def settings(self) -> dict[str, Any]:
        return {"period": 1} | {name: str(value) for name, value in self.cleaned_data.items() if value is not None}
