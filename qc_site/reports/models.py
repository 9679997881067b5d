from django.db import models

from qc_site.catalog.models import MotorType


class NevadaImport(models.Model):
    """How a motor type's Nevada charts were read. The dates of the records made from them follow from it."""

    class Convention(models.TextChoices):
        MID_MONTH = "mid-month", "Shipped in mid-month, failed within the month of return"
        INTERVALS = "intervals", "Shipped at the month's end, failed within the month of return"
        EXACT = "exact", "Shipped at the month's end, failed at an age of exactly 1, 2, 3… months"

    motor_type = models.OneToOneField(MotorType, models.CASCADE, related_name="nevada_import")
    convention = models.CharField(max_length=16, choices=Convention)
    # Starts the code of each record made, and stays when the motor type is renamed.
    prefix = models.CharField(max_length=40, unique=True)

    def __str__(self) -> str:
        return f"Nevada chart of {self.motor_type}"
