from django.conf import settings
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import F, Q

from qc_site.catalog.models import QUANTITY_LIMITS, Lot
from qc_site.core.models import CodedRecord


class Shipment(CodedRecord):
    code = models.CharField("shipment", max_length=64, blank=True, help_text="Your own reference, if you have one.")
    lot = models.ForeignKey(Lot, models.PROTECT, related_name="shipments")
    shipped_on = models.DateField(db_index=True)
    quantity = models.PositiveIntegerField(validators=QUANTITY_LIMITS)
    customer = models.CharField(max_length=200, blank=True)
    serial_from = models.CharField(max_length=64, blank=True, help_text="With the range, a serial finds its shipment.")
    serial_to = models.CharField(max_length=64, blank=True)
    observed_until = models.DateField(
        null=True, blank=True, help_text="For a field survey: failures are known up to this day, whatever the warranty."
    )
    serial_stem = models.CharField(max_length=255, blank=True, editable=False)
    serial_first = models.BigIntegerField(null=True, editable=False)
    serial_last = models.BigIntegerField(null=True, editable=False)

    class Meta:
        indexes = [models.Index(fields=["serial_stem", "serial_first"])]
        constraints = [
            models.CheckConstraint(condition=Q(quantity__gt=0), name="shipment_quantity_positive"),
            models.CheckConstraint(condition=Q(observed_until__gte=F("shipped_on")), name="observed_after_shipment"),
            models.CheckConstraint(condition=Q(serial_last__gte=F("serial_first")), name="serial_range_rises"),
        ]

    def __str__(self) -> str:
        return self.code or f"{self.lot} on {self.shipped_on}"

    @property
    def simulated(self) -> bool:
        return self.lot.motor_type.simulated


class FailureMode(CodedRecord):
    """An entry in the plant's list of failure modes. `Return.mode` holds its `code`, as text."""

    code = models.CharField("failure mode", max_length=100, help_text="Renaming it renames it on every return.")
    winding = models.BooleanField(
        "fault of the winding", default=False, help_text="Such returns are compared with the lab's insulation tests."
    )
    aliases = models.TextField(
        "other names", blank=True, max_length=10_000, help_text="One on each line. Returns that use one get this mode."
    )


class Return(CodedRecord):
    class State(models.TextChoices):
        REPORTED = "reported", "reported"
        RECEIVED = "received", "received"
        DIAGNOSED = "diagnosed", "diagnosed"
        CLOSED = "closed", "closed"
        NO_FAULT_FOUND = "no-fault-found", "no fault found"

    code = models.CharField("RMA number", max_length=64)
    serial = models.CharField(max_length=64, blank=True)
    serial_key = models.CharField(max_length=255, blank=True, editable=False)
    lot = models.ForeignKey(
        Lot, models.PROTECT, related_name="returns", blank=True, help_text="Needed when the serial is not known."
    )
    shipment = models.ForeignKey(Shipment, models.PROTECT, related_name="returns", null=True, blank=True)
    # Stored only where it leaves several shipments open; otherwise the shipment has the date.
    shipped_on = models.DateField(null=True, blank=True, help_text="Without a serial, this tells the motor's age.")
    failed_on = models.DateField(db_index=True, help_text="Or the day it was found failed.")
    last_good_on = models.DateField(
        "last seen good on", null=True, blank=True, help_text="Only when the day of failure is not known."
    )
    reported_on = models.DateField(null=True, blank=True)
    mode = models.CharField("failure mode", max_length=100, blank=True)
    cause = models.CharField(max_length=200, blank=True)
    cost = models.DecimalField(
        max_digits=12, decimal_places=2, null=True, blank=True, validators=[MinValueValidator(0)]
    )
    operating_hours = models.FloatField(null=True, blank=True, validators=[MinValueValidator(0)])
    state = models.CharField(max_length=16, choices=State, default=State.REPORTED)
    note = models.TextField(blank=True, max_length=10_000)

    class Meta:
        indexes = [models.Index(fields=["serial_key", "lot"])]
        constraints = [
            models.CheckConstraint(condition=Q(last_good_on__lte=F("failed_on")), name="good_before_failure"),
            models.CheckConstraint(condition=Q(reported_on__gte=F("failed_on")), name="reported_after_failure"),
        ]

    @property
    def simulated(self) -> bool:
        return self.lot.motor_type.simulated


class Photo(models.Model):
    """A picture of a returned motor. Removing it leaves the row, which then tells who did so."""

    of = models.ForeignKey(Return, models.CASCADE, related_name="photos")
    file = models.FileField(max_length=200)
    name = models.CharField(max_length=200)
    added_at = models.DateTimeField(auto_now_add=True)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    removed_at = models.DateTimeField(null=True)
    removed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name
