"""The severity of each motor type under a plan that switches.

It is not stored but replayed from the verdicts and the administrators' decisions, so a corrected entry corrects it too.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Min, Q
from django.utils import timezone

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.acceptance.models import Inspection, Plan, PlanVersion, SwitchDecision
from qc_site.alerts.raising import raise_alert
from qc_site.catalog.models import MotorType
from qc_site.core.database import chunks, writing
from qc_site.core.roles import Role, check_role
from reliability_core.acceptance import switching as rules

Verdict = Inspection.Verdict
_CAUSES = {
    ("normal", "tightened"): f"lots {{}} were rejected, within {rules.WINDOW} lots in a row.",
    ("tightened", "normal"): "lots {} were accepted in a row.",
    ("tightened", "stopped"): "lots {} were rejected under tightened inspection.",
    ("reduced", "normal"): "lot {} had more failures than reduced inspection allows.",
}


@dataclass(frozen=True)
class Switch:
    at: datetime
    severity: str
    cause: str
    inspection_id: int | None = None

    def __str__(self) -> str:
        return f"{timezone.localdate(self.at)}: {self.cause}"


@dataclass
class Course:
    """One motor type's switches so far, oldest first."""

    motor_type: MotorType
    switching: rules.Switching = field(default_factory=rules.Switching)
    switches: list[Switch] = field(default_factory=list)

    @property
    def severity(self) -> str:
        return self.switching.state

    @property
    def choice(self) -> str | None:
        return self.switching.choice

    @property
    def needs_a_look(self) -> bool:
        return bool(self.choice) or self.severity != "normal"

    @property
    def reason(self) -> str:
        return f"Since {self.switches[-1]}" if self.switches else "Inspection begins as normal."

    @property
    def outlook(self) -> str:
        accepted, rejected = self.switching.accepted_in_a_row, self.switching.rejected
        if self.severity == "stopped":
            return "No lot can be inspected until the cause is corrected and an administrator resumes."
        if self.severity == "reduced":
            return "A lot with more failures than allowed brings back normal inspection."
        so_far = f"{counted(accepted, 'lot')} accepted in a row"
        if self.severity == "tightened":
            return (
                f"{so_far}; {rules.ACCEPTED_TO_RELAX} bring back normal inspection. "
                f"{len(rejected)} rejected; at {rules.REJECTED_TO_STOP}, inspection stops."
            )
        if rejected and (left := rules.WINDOW - 1 - accepted):
            return (
                f"Lot {rejected[-1]} was rejected. Another within the next {counted(left, 'lot')} tightens inspection."
            )
        return f"{so_far}. From {rules.ACCEPTED_TO_REDUCE}, an administrator may agree to reduced inspection."

    def count(self, row: dict[str, Any]) -> None:
        before = self.switching.state
        outcome = rules.LotOutcome(row["lot__code"], row["verdict"] == Verdict.ACCEPT, row["marginal"])
        # A lot that was begun before the last switch passed another test. Its rejection still ends a reduced one.
        if row["severity"] != before and (before != "reduced" or outcome.accepted):
            return
        if lots := self.switching.add(outcome):
            cause = _CAUSES[before, self.severity].format(", ".join(lots))
            self.switches.append(Switch(row["decided"], self.severity, cause, row["pk"]))

    def follow(self, decision: SwitchDecision) -> None:
        """A decision lapses if a correction has taken its ground away."""
        if (choice := self.switching.choice) and choice == decision.severity:
            self.switching.enter(choice)
            self.switches.append(Switch(decision.at, choice, f"decided by {decision.user} ({decision.reason})."))


def courses(plan: Plan, motor_types: Iterable[MotorType]) -> list[Course]:
    """A lot counts once, with the first of its inspections that reached a verdict."""
    found = {motor_type.pk: Course(motor_type) for motor_type in motor_types}
    for some in chunks(list(found)):
        inspections = Inspection.objects.filter(version__plan=plan, lot__motor_type__in=some)
        rows = inspections.exclude(severity="").exclude(verdict=Verdict.CONTINUE).order_by("-pk")
        decided = Min("observations__at", filter=~Q(observations__verdict=Verdict.CONTINUE))
        columns = ("pk", "lot", "lot__code", "lot__motor_type", "verdict", "severity", "marginal")
        first = {row["lot"]: row for row in rows.values(*columns).annotate(decided=decided)}
        decisions = SwitchDecision.objects.filter(plan=plan, motor_type__in=some).select_related("user")
        events: list[tuple[Any, ...]] = [(row["decided"], 0, row["pk"], row) for row in first.values()]
        events += [(decision.at, 1, decision.pk, decision) for decision in decisions]
        for *_, event in sorted(events):
            if isinstance(event, SwitchDecision):
                found[event.motor_type_id].follow(event)
            else:
                found[event["lot__motor_type"]].count(event)
    return list(found.values())


def severity_for(inspection: Inspection) -> str:
    """Empty under a plan that does not switch. It is settled by the first entry; a stop refuses that."""
    if inspection.severity or not (inspection.lot and inspection.version.switches):
        return inspection.severity
    plan, lot = inspection.version.plan, inspection.lot
    [course] = courses(plan, [lot.motor_type])
    if course.severity == "stopped":
        raise Refusal(
            f"inspection of {lot.motor_type} under {plan} is stopped, since {rules.REJECTED_TO_STOP} lots were "
            "rejected under tightened inspection; once the cause is corrected, an administrator can resume it"
        )
    if course.severity == "reduced" and lot.inspections.filter(version__plan=plan, verdict=Verdict.REJECT).exists():
        return "normal"  # a rejected lot never gets the smaller sample
    return course.severity


def alert_if_stopped(inspection: Inspection) -> None:
    if not inspection.severity:
        return
    plan, motor_type = inspection.version.plan, inspection.subject.motor_type
    [course] = courses(plan, [motor_type])
    if course.severity == "stopped":
        raise_alert(
            "inspection-stopped",
            f"{plan.pk}:{course.switches[-1].inspection_id}",
            f"Inspection of {motor_type} must stop: too many lots are rejected",
            f"{course.reason} {course.outlook}",
            facts={"Plan": str(plan)},
            motor_type=motor_type,
        )


def decide(plan: Plan, motor_type: MotorType, severity: str, reason: str, user: Any) -> SwitchDecision:
    """Agree to reduced inspection, end it, or resume after a stop."""
    check_role(user, Role.ADMIN)
    if not reason.strip():
        raise Refusal("say why the severity changes")
    with writing():
        version = PlanVersion.newest().filter(plan=plan, motor_types=motor_type).first()
        if not (version and version.switches):
            raise Refusal(f"plan {plan} has no severity for {motor_type}")
        [course] = courses(plan, [motor_type])
        if severity != course.choice:
            raise Refusal(f"{motor_type} cannot go from {course.severity} to {severity}. {course.outlook[:-1]}")
        return SwitchDecision.objects.create(
            plan=plan, motor_type=motor_type, severity=severity, reason=reason.strip(), user=user
        )
