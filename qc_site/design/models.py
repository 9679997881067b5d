from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from qc_plugins.kinds.design import PARTS
from qc_site.catalog.models import MotorType
from qc_site.core.models import Record


def _limits(name: str) -> list[Any]:
    """Those of the column of the same name in a table of parts."""
    column = next(column for column in PARTS.columns if column.name == name)
    return [MinValueValidator(column.minimum), MaxValueValidator(column.maximum or 1_000_000)]


def _number(name: str, label: str, help_text: str = "", default: float | None = None) -> Any:
    empty: dict[str, Any] = {"null": True} if default is None else {"default": default}
    return models.FloatField(label, blank=True, validators=_limits(name), help_text=help_text, **empty)


class Part(Record):
    """A line of a motor type's reliability budget: a part with its life, or a group of parts."""

    class LifeModel(models.TextChoices):
        CONSTANT = "constant", "constant rate"
        WEIBULL = "weibull", "Weibull"
        LOGNORMAL = "lognormal", "lognormal"
        NORMAL = "normal", "normal"
        RUN = "run", "stored run"
        FIELD = "field", "fitted from the field"
        GROUP = "group", "group of parts"

    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="parts")
    name = models.CharField("part", max_length=100)
    name_key = models.CharField(max_length=400, editable=False)
    quantity = models.PositiveIntegerField(default=1, blank=True, validators=_limits("quantity"))
    mode = models.CharField(
        "failure mode", max_length=100, blank=True, help_text="Under which its failures come back as returns."
    )
    group = models.CharField(
        max_length=100, blank=True, help_text="The group it is in. Empty: in series with the rest."
    )
    needed = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=_limits("needed"),
        help_text="How many of its units, or of a group's, must work: 1 is parallel. Empty: all.",
    )

    life_model = models.CharField(
        max_length=16, choices=LifeModel, blank=True, help_text="Fill in only the values that belong to it."
    )
    failure_rate = _number("failure_rate", "failure rate (per hour)", "Constant rate: 10 per million hours is 10e-6.")
    shape = _number("shape", "Weibull shape")
    scale_hours = _number("scale_hours", "Weibull scale (hours)")
    median_hours = _number("median_hours", "lognormal median (hours)")
    sigma = _number("sigma", "lognormal sigma")
    mean_hours = _number("mean_hours", "normal mean (hours)")
    sd_hours = _number("sd_hours", "normal standard deviation (hours)")
    # A number, not a reference: runs have no code to be named by in a file. A run named here is never deleted.
    run = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        db_index=True,
        help_text="Stored run: the number of a bearing calculation, a winding prediction or a fit.",
    )
    fitted = models.BooleanField(
        "taken from this type's returns", default=False, help_text="Agreement with the returns then confirms nothing."
    )

    load_factor = _number("load_factor", "load factor", "Multiplies the failure rate.", 1)
    temperature_factor = _number("temperature_factor", "temperature factor", "Multiplies the failure rate.", 1)
    repair_hours = _number("repair_hours", "repair time (hours)", "Give every part one to get the availability.")
    note = models.TextField(blank=True, max_length=10_000, help_text="Where the figures come from.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["motor_type", "name_key"], name="part_named_once")]

    def __str__(self) -> str:
        return self.name

    @property
    def simulated(self) -> bool:
        return self.motor_type.simulated
