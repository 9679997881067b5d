from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from qc_site.core.models import CodedRecord, Record, kept_columns

QUANTITY_LIMITS = [MinValueValidator(1), MaxValueValidator(1_000_000_000)]
WARRANTY_LIMITS = [MinValueValidator(1), MaxValueValidator(600)]


def _whole(least: int, most: int, help_text: str = "") -> Any:
    limits = [MinValueValidator(least), MaxValueValidator(most)]
    return models.PositiveIntegerField(null=True, blank=True, validators=limits, help_text=help_text)


def _measure(label: str, least: float, most: float | None, help_text: str = "") -> Any:
    limits = [MinValueValidator(least), *([] if most is None else [MaxValueValidator(most)])]
    return models.FloatField(label, null=True, blank=True, validators=limits, help_text=help_text)


class MotorType(CodedRecord):
    DUTIES = {f"S{number}": f"S{number}" for number in range(1, 9)}
    INSULATION_CLASSES = {letter: letter for letter in "AEBFH"}
    # Fields named as the settings of methods, which take their defaults from them.
    WINDING = ("turns_per_coil", "coils_per_phase", "slots", "layers", "neighbours", "voltage_kv", "connection")
    DUTY = ("duty", "starts_per_hour", "winding_c", "insulation_class", "ambient_c", "altitude_m")

    TERMS = ("warranty_months", "warranty_from", "warranty_cap_months")

    class WarrantyFrom(models.TextChoices):
        SHIPMENT = "shipment", "shipment"
        COMMISSIONING = "commissioning", "commissioning"

    code = models.CharField("motor type", max_length=64, help_text="Its code.")
    family = models.CharField(max_length=64, blank=True, help_text="A name for types that are built alike.")
    description = models.CharField(max_length=200, blank=True)
    revision = models.CharField("design revision", max_length=64, blank=True)
    warranty_months = models.PositiveSmallIntegerField(validators=WARRANTY_LIMITS, help_text="Calendar months.")
    warranty_from = models.CharField(max_length=16, choices=WarrantyFrom, default=WarrantyFrom.SHIPMENT, blank=True)
    warranty_cap_months = _whole(1, 600, "With a warranty from commissioning: the most months from shipment.")
    new_terms_from = models.DateField(
        null=True, blank=True, help_text="When you change the warranty: the first day of shipment that has the new one."
    )
    # Oldest first. Each has the `TERMS`, and `before`: the first day of shipment to which it no longer applies.
    earlier_terms = models.JSONField(default=list, blank=True, editable=False)
    simulated = models.BooleanField(default=False, help_text="Marks made-up data wherever the type is shown.")
    note = models.TextField(blank=True, max_length=10_000, help_text="Shown at the top of the type's page.")
    stock_days = _whole(0, 3650, "The usual time from shipment to first use.")

    turns_per_coil = _whole(2, 100_000)
    coils_per_phase = _whole(1, 1000)
    slots = _whole(1, 1000)
    layers = _whole(1, 2, "Coil sides in a slot: 1 or 2.")
    neighbours = _measure("neighbours of a turn", 1, 6, "Turns that each turn touches; usually 2.5 to 2.7.")
    # Its upper limit is a rule, which can name volts as the cause.
    voltage_kv = _measure("line voltage (kV)", 0.001, None, "In kilovolts: 400 V is 0.4.")
    connection = models.CharField(max_length=8, choices={"star": "star", "delta": "delta"}, blank=True)

    duty = models.CharField(max_length=4, choices=DUTIES, blank=True, help_text="S1 is continuous running.")
    operating_hours_per_month = _measure("operating hours per month", 0.01, 744, "Turns lab hours into field months.")
    starts_per_hour = _measure("starts per hour", 0, 3600)
    winding_c = _measure("winding temperature (°C)", -60, 300, "In service.")
    insulation_class = models.CharField(max_length=4, choices=INSULATION_CLASSES, blank=True)
    ambient_c = _measure("ambient temperature (°C)", -70, 150)
    altitude_m = _measure("altitude (m)", -500, 9000)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(warranty_months__gt=0), name="warranty_positive")]

    def design_settings(self) -> dict[str, Any]:
        """What is recorded of the winding and its duty, by the names of methods' settings."""
        return {name: value for name in (*self.WINDING, *self.DUTY) if (value := getattr(self, name)) not in (None, "")}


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
    extra = kept_columns()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(quantity__gt=0), name="lot_quantity_positive")]

    @property
    def simulated(self) -> bool:
        return self.motor_type.simulated


class DesignChange(Record):
    """A change of design or process. The forecast lets the motors after it differ from those before."""

    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="changes")
    changed_on = models.DateField(help_text="The first day on which motors with the change were shipped.")
    description = models.CharField("what changed", max_length=200)

    class Meta:
        verbose_name = "change of design or process"
        verbose_name_plural = "changes of design or process"

    def __str__(self) -> str:
        return f"{self.motor_type}, {self.changed_on}: {self.description}"
