from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from qc_site.core.models import CodedRecord

QUANTITY_LIMITS = [MinValueValidator(1), MaxValueValidator(1_000_000_000)]


class MotorType(CodedRecord):
    code = models.CharField("motor type", max_length=64, help_text="Its code. A new design is best a new type.")
    description = models.CharField(max_length=200, blank=True)
    revision = models.CharField("design revision", max_length=64, blank=True)
    warranty_months = models.PositiveSmallIntegerField(
        validators=[MinValueValidator(1), MaxValueValidator(600)], help_text="Counted from the day of shipment."
    )
    simulated = models.BooleanField(default=False, help_text="Marks made-up data wherever the type is shown.")
    note = models.TextField(blank=True, max_length=10_000, help_text="Shown at the top of the type's page.")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(warranty_months__gt=0), name="warranty_positive")]


class Lot(CodedRecord):
    class Status(models.TextChoices):
        IN_PRODUCTION = "in-production", "in production"
        RELEASED = "released", "released"
        HELD = "held", "held"
        REJECTED = "rejected", "rejected"

    code = models.CharField("lot", max_length=64)
    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="lots")
    produced_on = models.DateField(db_index=True)
    quantity = models.PositiveIntegerField(validators=QUANTITY_LIMITS, help_text="Motors made.")
    # A code, not a reference: production may name a batch before the lab has recorded it.
    wire_batch = models.CharField(max_length=64, blank=True, help_text="The batch of wire it was wound from.")
    wire_batch_key = models.CharField(max_length=255, blank=True, db_index=True, editable=False)
    status = models.CharField(max_length=16, choices=Status, default=Status.IN_PRODUCTION)
    note = models.TextField(blank=True, max_length=10_000)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(quantity__gt=0), name="lot_quantity_positive")]

    @property
    def simulated(self) -> bool:
        return self.motor_type.simulated
