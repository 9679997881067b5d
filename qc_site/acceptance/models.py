"""Plans and inspections. Rows are only ever added, so they are their own history."""

from typing import Any

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from qc_plugins import default_registry
from qc_site.analysis.models import DocumentField
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.permanent import Permanent
from qc_site.lab.models import Batch


class Plan(Permanent):
    class Purpose(models.TextChoices):
        LOT = "lot", "Release of lots"
        WIRE = "wire", "Incoming wire"
        WARRANTY = "warranty", "Warranty verification"

    name = models.CharField(max_length=64)
    key = models.CharField(max_length=255, unique=True)
    purpose = models.CharField(max_length=16, choices=Purpose)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("acceptance:plan", args=[self.pk])


class PlanVersion(Permanent):
    plan = models.ForeignKey(Plan, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    reason = models.CharField(max_length=500, blank=True)
    in_force = models.BooleanField()
    motor_types: Any = models.ManyToManyField(MotorType, through="Coverage", related_name="+")
    wire = models.CharField(max_length=200, blank=True, help_text="Empty: any wire.")
    limit_kv = models.FloatField(null=True, blank=True)
    method = models.CharField(max_length=64)
    method_version = models.CharField(max_length=32)
    settings = DocumentField(help_text="With the defaults filled in, so that a later default changes nothing.")
    design = DocumentField(null=True, blank=True, help_text="What the method said of the plan before any test.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plan", "number"], name="one_plan_version_per_number")]

    def __str__(self) -> str:
        return f"{self.plan}, version {self.number}"

    def get_absolute_url(self) -> str:
        return f"{self.plan.get_absolute_url()}?version={self.number}"

    @classmethod
    def newest(cls) -> models.QuerySet["PlanVersion"]:
        """The current version of each plan, in force or not."""
        later = cls.objects.filter(plan=OuterRef("plan"), number__gt=OuterRef("number"))
        return cls.objects.filter(~Exists(later)).select_related("plan").order_by("plan__key")

    @classmethod
    def applying(cls, purpose: str) -> models.QuerySet["PlanVersion"]:
        return cls.newest().filter(in_force=True, plan__purpose=purpose)

    @property
    def installed(self) -> bool:
        return self.method in default_registry()

    @property
    def switches(self) -> bool:
        return self.installed and "severity" in default_registry().get(self.method).supplied

    @property
    def method_title(self) -> str:
        return default_registry().get(self.method).title if self.installed else f"{self.method} (not installed)"

    @property
    def scope(self) -> str:
        if self.plan.purpose == Plan.Purpose.WIRE:
            return f"{self.wire or 'Any wire'}; a specimen fails below {self.limit_kv:g} kV"
        return ", ".join(self.motor_type_codes)

    @property
    def guarantee(self) -> str:
        """What a warranty plan promises, if its method states that as a reliability."""
        reliability, age = self.settings.get("reliability"), self.settings.get("mission_time")
        if self.plan.purpose != Plan.Purpose.WARRANTY or not isinstance(reliability, float):
            return ""
        return f"At least {100 * reliability:.8g}% of each lot last {f'{age:g} months' if age else 'the warranty'}."

    @property
    def motor_type_codes(self) -> list[str]:
        return sorted(motor_type.code for motor_type in self.motor_types.all())


class Coverage(models.Model):
    """A motor type that a version applies to, and that therefore cannot be deleted."""

    version = models.ForeignKey(PlanVersion, models.PROTECT, related_name="+")
    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = "acceptance plan version"
        constraints = [models.UniqueConstraint(fields=["version", "motor_type"], name="one_coverage_per_type")]

    def __str__(self) -> str:
        return f"{self.version} for {self.motor_type}"


class Inspection(Permanent):
    """`verdict` and `result` repeat the latest judgement. Each observation keeps the one that it led to."""

    class Verdict(models.TextChoices):
        CONTINUE = "continue", "under way"
        ACCEPT = "accept", "accept"
        REJECT = "reject", "reject"

    version = models.ForeignKey(PlanVersion, models.PROTECT, related_name="inspections")
    lot = models.ForeignKey(Lot, models.PROTECT, null=True, blank=True, related_name="inspections")
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, blank=True, related_name="inspections")
    reason = models.CharField(max_length=500, blank=True, help_text="Why it is inspected again.")
    verdict = models.CharField(max_length=8, choices=Verdict, default=Verdict.CONTINUE)
    result = DocumentField(null=True, blank=True)
    by_lot_size = models.BooleanField(default=False, help_text="False if it began under a plan for a very large lot.")
    severity = models.CharField(
        max_length=16, blank=True, help_text="Under a plan that switches, from the first entry."
    )
    marginal = models.BooleanField(default=False, help_text="Accepted with a count that ends reduced inspection.")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(lot__isnull=True, batch__isnull=False) | Q(lot__isnull=False, batch__isnull=True),
                name="inspection_of_lot_or_batch",
            )
        ]

    def __str__(self) -> str:
        return f"Inspection {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("acceptance:inspection", args=[self.pk])

    @classmethod
    def listed(cls) -> models.QuerySet["Inspection"]:
        related = ("version__plan", "lot__motor_type", "batch", "user", "sign_off__user")
        return cls.objects.select_related(*related).order_by("-pk")

    def store_judgement(self, result: dict[str, Any] | None) -> None:
        self.result, self.verdict = result, result["verdict"] if result else self.Verdict.CONTINUE
        self.marginal = bool(result and result["values"].get("marginal"))
        judged = {name: getattr(self, name) for name in ("result", "verdict", "severity", "marginal")}
        Inspection._base_manager.filter(pk=self.pk).update(**judged)

    @property
    def subject(self) -> Any:
        return self.lot or self.batch

    @property
    def noun(self) -> str:
        return "lot" if self.lot_id else "batch"

    @property
    def signed(self) -> "SignOff | None":
        return getattr(self, "sign_off", None)


class Observation(Permanent):
    """One entry. A correction takes the place of the entry it `corrects`; with no `values` it withdraws it."""

    inspection = models.ForeignKey(Inspection, models.PROTECT, related_name="observations")
    number = models.PositiveIntegerField()
    key = models.CharField(max_length=200)
    values = DocumentField()
    corrects = models.PositiveIntegerField(null=True, blank=True)
    note = models.CharField(max_length=500, blank=True, help_text="For a correction, the reason.")
    specimens = DocumentField(default=list, help_text="For wire: the stored rows that were counted, as they were.")
    motors = DocumentField(default=list, help_text="For a count of readings: each motor, and whether it failed.")
    characteristics = DocumentField(default=list, help_text="For a count of readings: those that it covers.")
    verdict = models.CharField(max_length=8, choices=Inspection.Verdict)
    summary = models.TextField(blank=True)
    method_version = models.CharField(max_length=32)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["inspection", "number"], name="one_observation_per_number"),
            models.UniqueConstraint(fields=["inspection", "key"], name="one_observation_per_key"),
        ]

    def __str__(self) -> str:
        return f"entry {self.number}"


class SwitchDecision(Permanent):
    """A switch that an administrator made. Those that the rules make follow from the inspections."""

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="+")
    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="+")
    severity = models.CharField(max_length=16)
    reason = models.CharField(max_length=500)

    def __str__(self) -> str:
        return f"{self.motor_type} to {self.severity}"


class SignOff(Permanent):
    class Disposition(models.TextChoices):
        RELEASED = "released", "released"
        HELD = "held", "held"
        REJECTED = "rejected", "rejected"

    inspection = models.OneToOneField(Inspection, models.PROTECT, related_name="sign_off")
    disposition = models.CharField(max_length=16, choices=Disposition)
    override = models.BooleanField()
    reason = models.CharField(max_length=500, blank=True)
    # As they were at signing, for the certificate.
    signer = models.CharField(max_length=400)
    facts = DocumentField()
    remarks = DocumentField(default=list)

    def __str__(self) -> str:
        return f"{self.disposition} by {self.signer}"
