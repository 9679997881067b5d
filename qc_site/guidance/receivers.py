from typing import Any

from django.dispatch import receiver

from qc_site.analysis.standing import refresh
from qc_site.field.receivers import field_data_changed
from qc_site.guidance.standing import BEST_FIT


@receiver(field_data_changed)
def refresh_best_fit(motor_types: set[int], **_: Any) -> None:
    refresh(BEST_FIT.name, motor_types)
