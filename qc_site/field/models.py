from datetime import date
from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Coalesce

from qc_site.catalog.models import QUANTITY_LIMITS, WARRANTY_LIMITS, Lot, MotorType
from qc_site.core.models import CodedRecord, kept_columns

# The day on which the plant learnt of a return.
KNOWN_ON = Coalesce("reported_on", "received_on", "failed_on")
MOST_MOTORS = 1_000_000_000
# Of returns. A rejected claim is no warranty cost, and only a faulty return can be a failure.
REJECTED = Q(claim="rejected")
FAULTY = ~REJECTED & ~Q(state="no-fault-found")
WITH_SERIALS = ~Q(serial="", serial_from="")


def _amount(help_text: str = "") -> Any:
    limits = [MinValueValidator(0)]
    return models.DecimalField(
        max_digits=12, decimal_places=2, null=True, blank=True, validators=limits, help_text=help_text
    )


class Customer(CodedRecord):
    """Shipments and returns keep the name as it was given, and this record's `key` in `customer_key`."""

    code = models.CharField("customer", max_length=200)
    aliases = models.TextField(
        "other names", blank=True, max_length=10_000, help_text="One on each line. Records that use one count here."
    )
    note = models.TextField(blank=True, max_length=10_000)


class Shipment(CodedRecord):
    """One line of a delivery note, or of a credit note if its quantity is negative."""

    code = models.CharField(
        "shipment", max_length=64, blank=True, help_text="The delivery note, if there is one. It may have many lines."
    )
    key = models.CharField(max_length=255, db_index=True, null=True, editable=False)  # noqa: DJ001
    motor_type = models.ForeignKey(
        MotorType, models.PROTECT, related_name="shipments", blank=True, help_text="Needed when no lot is given."
    )
    lot = models.ForeignKey(Lot, models.PROTECT, related_name="shipments", null=True, blank=True)
    shipped_on = models.DateField(db_index=True)
    quantity = models.IntegerField(
        blank=True,
        validators=[MinValueValidator(-MOST_MOTORS), MaxValueValidator(MOST_MOTORS)],
        help_text="Negative for stock taken back. With serials it may be left empty.",
    )
    customer = models.CharField(max_length=200, blank=True)
    customer_key = models.CharField(max_length=255, blank=True, db_index=True, editable=False)
    serial = models.TextField(
        "serials", blank=True, help_text="One serial, or a list with commas. Write a range as A100 to A150."
    )
    serial_from = models.CharField(max_length=64, blank=True, help_text="Another way to give one range.")
    serial_to = models.CharField(max_length=64, blank=True)
    # How many of its serials were in another shipment when it was stored.
    reused = models.PositiveIntegerField(default=0, editable=False)
    warranty_months = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=WARRANTY_LIMITS, help_text="Only if it differs from the motor type's."
    )
    commissioned_on = models.DateField(null=True, blank=True, help_text="For a warranty from commissioning.")
    observed_until = models.DateField(
        null=True, blank=True, help_text="For a field survey: failures are known up to this day, whatever the warranty."
    )
    replaces = models.CharField(
        max_length=64,
        blank=True,
        help_text="The RMA number of the motor it replaces. It has the rest of that warranty.",
    )
    replaces_key = models.CharField(max_length=255, blank=True, db_index=True, editable=False)
    extra = kept_columns()

    class Meta:
        indexes = [models.Index(fields=["motor_type"], condition=WITH_SERIALS, name="shipment_with_serials")]
        constraints = [
            models.CheckConstraint(condition=~Q(quantity=0), name="shipment_quantity_not_zero"),
            models.CheckConstraint(condition=Q(observed_until__gte=F("shipped_on")), name="observed_after_shipment"),
        ]

    def __str__(self) -> str:
        return self.code or f"{self.lot or self.motor_type} on {self.shipped_on}"

    @property
    def simulated(self) -> bool:
        return self.motor_type.simulated

    @property
    def has_serials(self) -> bool:
        return bool(self.serial or self.serial_from)

    @property
    def serials(self) -> str:
        """As text, in whichever way they were given."""
        return self.serial or " to ".join(dict.fromkeys(filter(None, [self.serial_from, self.serial_to])))


class SerialRange(models.Model):
    """Consecutive serials of a shipment, by which a serial finds it. `qc_site.field.serial_index` keeps these."""

    shipment = models.ForeignKey(Shipment, models.CASCADE, related_name="ranges")
    stem = models.CharField(max_length=255)
    wide = models.BooleanField()
    first = models.BigIntegerField()
    last = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["stem", "wide", "first"])]
        constraints = [models.CheckConstraint(condition=Q(last__gte=F("first")), name="serials_rise")]

    def __str__(self) -> str:
        return f"{self.stem} {self.first} to {self.last}"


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

    class Claim(models.TextChoices):
        OPEN = "open", "open"
        ACCEPTED = "accepted", "accepted"
        GOODWILL = "goodwill", "goodwill"
        REJECTED = "rejected", "rejected"

    class Outcome(models.TextChoices):
        REPAIRED = "repaired", "repaired"
        REPLACED = "replaced", "replaced"
        CREDITED = "credited", "credited"
        SCRAPPED = "scrapped", "scrapped"
        SENT_BACK = "sent-back", "sent back"

    COST_PARTS = ("parts_cost", "labour_cost", "freight_cost")

    code = models.CharField("RMA number", max_length=64)
    key = models.CharField(max_length=255, db_index=True, null=True, editable=False)  # noqa: DJ001
    serial = models.CharField(max_length=64, blank=True)
    serial_key = models.CharField(max_length=255, blank=True, editable=False)
    motor_type = models.ForeignKey(
        MotorType,
        models.PROTECT,
        related_name="returns",
        null=True,
        blank=True,
        help_text="Enough when the serial is not known.",
    )
    unidentified = models.BooleanField(
        default=False, blank=True, help_text="Not even its type is known. Giving its type or serial ends that."
    )
    sold_earlier = models.BooleanField(
        default=False, blank=True, help_text="It was sold before the shipments on record, so it is in no estimate."
    )
    lot = models.ForeignKey(Lot, models.PROTECT, related_name="returns", null=True, blank=True)
    shipment = models.ForeignKey(Shipment, models.PROTECT, related_name="returns", null=True, blank=True)
    customer = models.CharField(
        max_length=200, blank=True, help_text="Without a serial, this narrows down the shipment."
    )
    # That of its shipment, where it has one with a customer.
    customer_key = models.CharField(max_length=255, blank=True, db_index=True, editable=False)
    quantity = models.PositiveIntegerField(
        default=1, blank=True, validators=QUANTITY_LIMITS, help_text="Motors without a serial can share one line."
    )
    # Stored only where it leaves several shipments open; otherwise the shipment has the date.
    shipped_on = models.DateField(null=True, blank=True, help_text="Without a serial, this tells the motor's age.")
    commissioned_on = models.DateField(null=True, blank=True, help_text="For a warranty from commissioning.")
    failed_on = models.DateField(null=True, blank=True, help_text="Or the day it was found failed. Empty if not known.")
    last_good_on = models.DateField(
        "last seen good on", null=True, blank=True, help_text="Only when the day of failure is not known."
    )
    reported_on = models.DateField(null=True, blank=True)
    received_on = models.DateField(null=True, blank=True)
    # `failed_on`, or else the day of report or receipt, which stands in for it.
    failure_day = models.DateField("failed or reported on", db_index=True, editable=False)
    mode = models.CharField("failure mode", max_length=100, blank=True)
    cause = models.CharField(max_length=200, blank=True)
    cost = _amount("Of all its motors together.")
    parts_cost = _amount()
    labour_cost = _amount()
    freight_cost = _amount()
    operating_hours = models.FloatField(null=True, blank=True, validators=[MinValueValidator(0)])
    state = models.CharField(max_length=16, choices=State, default=State.REPORTED)
    claim = models.CharField(
        max_length=16,
        choices=Claim,
        default=Claim.OPEN,
        blank=True,
        help_text="A rejected claim is no failure and no warranty cost.",
    )
    claim_reason = models.CharField(
        "reason for the decision", max_length=500, blank=True, help_text="The customer reads it in the report."
    )
    outcome = models.CharField(max_length=16, choices=Outcome, blank=True)
    left_on = models.DateField(null=True, blank=True, help_text="The day the motor or its replacement left.")
    closed_on = models.DateField(null=True, blank=True)
    note = models.TextField(blank=True, max_length=10_000)
    extra = kept_columns()

    class Meta:
        indexes = [
            models.Index(fields=["serial_key", "motor_type"]),
            models.Index(fields=["shipment", "serial_key"], name="return_unmatched"),
            models.Index(fields=["mode", "quantity"], name="return_mode"),
            models.Index(fields=["state"], name="return_state"),
            models.Index(KNOWN_ON, "id", name="return_known_on"),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(last_good_on__lte=F("failed_on")), name="good_before_failure"),
            models.CheckConstraint(condition=Q(reported_on__gte=F("failed_on")), name="reported_after_failure"),
            models.CheckConstraint(
                condition=Q(unidentified=True, motor_type=None) | Q(unidentified=False, motor_type__isnull=False),
                name="a_type_or_unidentified",
            ),
        ]

    @property
    def simulated(self) -> bool:
        return bool(self.motor_type and self.motor_type.simulated)

    @property
    def customer_name(self) -> str:
        return self.customer or (self.shipment.customer if self.shipment else "")

    @property
    def known_on(self) -> date:
        return self.reported_on or self.received_on or self.failure_day


class Photo(models.Model):
    """A picture of a returned motor. Removing it leaves the row, which then tells who did so.

    One that is `of` no return came with a form that was refused, and waits for that form to be sent again.
    """

    of = models.ForeignKey(Return, models.CASCADE, related_name="photos", null=True)
    file = models.FileField(max_length=200)
    name = models.CharField(max_length=200)
    added_at = models.DateTimeField(auto_now_add=True)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    removed_at = models.DateTimeField(null=True)
    removed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name
