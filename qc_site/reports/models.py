from django.db import models
from django.urls import reverse

from qc_site.analysis.models import AnalysisRun
from qc_site.catalog.models import MotorType
from qc_site.core.permanent import Permanent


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


class MonthEnd(models.Model):
    """A month whose closing reserve is kept up to date, for the statement that is being prepared."""

    month = models.DateField(unique=True)

    class Meta:
        verbose_name = "end of"

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"


class ClosedMonth(Permanent):
    """`statement` holds the fields of `qc_site.reports.reserve.statement.Statement`, as they were on closing."""

    month = models.DateField(unique=True)
    statement = models.JSONField()
    run = models.ForeignKey(AnalysisRun, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"

    def get_absolute_url(self) -> str:
        return f"{reverse('reports:reserve')}?month={self.month:%Y-%m}"
