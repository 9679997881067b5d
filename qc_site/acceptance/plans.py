"""Designing plans, and saving them as versions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from qc_plugins import InputError, Method, Problem, Refusal, SettingsError, default_registry
from qc_plugins.kinds.insulation import HIGHEST_KV, volts_for_kilovolts
from qc_plugins.kinds.life import LIFE
from qc_site.acceptance import standing
from qc_site.acceptance.judging import Document, analyze
from qc_site.acceptance.models import Coverage, Plan, PlanVersion
from qc_site.analysis.impatient import checked_settings
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import writing
from qc_site.core.models import key_of
from qc_site.core.roles import Role, check_role

Purpose = Plan.Purpose
TRIAL_LOT = 500


def refusal(column: str | None, cause: str) -> InputError:
    return InputError([Problem(cause, column)])


@dataclass(frozen=True, kw_only=True)
class Draft:
    """What an administrator states about a plan."""

    name: str
    purpose: str = Purpose.LOT
    method: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    motor_types: Sequence[MotorType] = ()
    wire: str = ""
    limit_kv: float | None = None
    in_force: bool = True

    @classmethod
    def of(cls, version: PlanVersion) -> Self:
        same = {name: getattr(version, name) for name in ("method", "settings", "wire", "limit_kv", "in_force")}
        types = list(version.motor_types.order_by("pk"))
        return cls(name=version.plan.name, purpose=version.plan.purpose, motor_types=types, **same)


def methods_for(purpose: str) -> list[Method[Any]]:
    """The installed methods that can back a plan of this purpose."""
    able = [method for method in default_registry() if method.backs_plans]
    if purpose == Purpose.WIRE:
        return [method for method in able if set(method.observed) == {"tested", "failures"}]
    if purpose == Purpose.WARRANTY:
        return [method for method in able if method.data and method.data.name == LIFE.name]
    return able


def design(draft: Draft) -> tuple[dict[str, Any], Document | None]:
    """The settings in full, and what the method says of them: for a guarantee, of a trial lot without a failure."""
    method = default_registry().get(draft.method)
    if method not in methods_for(draft.purpose):
        able = ", ".join(other.slug for other in methods_for(draft.purpose))
        raise refusal("method", f"{method.slug} cannot back this kind of plan; choose from {able}")
    inspected = (*method.observed, *method.supplied)
    if given := [name for name in inspected if draft.settings.get(name) not in (None, "")]:
        raise SettingsError(Problem("this comes from the inspection, not from the plan", name) for name in given)
    parsed = checked_settings(method.settings, draft.settings, with_defaults=True)
    settings = {name: value for name, value in parsed.items() if name not in inspected}
    if draft.purpose == Purpose.WARRANTY:
        jobs = [standing.settings_for(method, settings, motor_type) for motor_type in draft.motor_types]
        trial = (jobs or [standing.settings_for(method, settings, MotorType(warranty_months=600), 12)])[0]
        age = trial.get("mission_time") or 12
        columns: dict[str, list[Any]] = {"time": [age], "status": ["suspended"], "count": [TRIAL_LOT]}
        result = analyze(method, trial, LIFE.table(columns, time_unit="months"))
        if result["verdict"] is None:
            raise Refusal("with these settings the method gives no verdict: state the reliability that is guaranteed")
        return settings, result
    if not method.observed and not method.data_optional:
        return settings, None
    result = analyze(method, settings)
    if draft.purpose == Purpose.WIRE and result["labels"].get("tested", {}).get("unit"):
        raise Refusal("a plan for wire counts specimens, and these settings describe a test in running time")
    return settings, result


def save_plan(draft: Draft, user: Any, *, after: PlanVersion | None = None, reason: str = "") -> PlanVersion:
    """Make a plan, or the version that follows `after`."""
    check_role(user, Role.ADMIN)
    _check_scope(draft)
    if after and not reason.strip():
        raise refusal("reason", "say why the plan changes")
    if after and (draft.name, draft.purpose) != (after.plan.name, after.plan.purpose):
        raise refusal(None, "a plan keeps its name and purpose; withdraw it and make another")
    if after and not draft.in_force and (draft.method, draft.settings) == (after.method, after.settings):
        # A plan whose plugin has been removed must still be possible to withdraw.
        settings, result, method_version = after.settings, after.design, after.method_version
    else:
        settings, result = design(draft)
        method_version = default_registry().get(draft.method).version
    with writing():
        if after is None and Plan.objects.filter(key=key_of(draft.name)).exists():
            raise refusal("name", f"there is a plan {draft.name} already")
        if after and (newer := after.plan.versions.filter(number__gt=after.number).last()):
            raise Refusal(f"{newer.user} has saved version {newer.number} meanwhile; open the plan again")
        _check_one_guarantee(draft, after)
        new = Plan(name=draft.name, key=key_of(draft.name), purpose=draft.purpose, user=user)
        if after is None:
            new.save()
        version = PlanVersion.objects.create(
            plan=after.plan if after else new,
            number=after.number + 1 if after else 1,
            user=user,
            reason=reason.strip(),
            in_force=draft.in_force,
            wire=draft.wire,
            limit_kv=draft.limit_kv,
            method=draft.method,
            method_version=method_version,
            settings=settings,
            design=None if draft.purpose == Purpose.WARRANTY else result,
        )
        Coverage.objects.bulk_create(Coverage(version=version, motor_type=kind) for kind in set(draft.motor_types))
        if draft.purpose == Purpose.WARRANTY:
            standing.verify(Lot.objects.filter(motor_type__in=draft.motor_types).values_list("pk", flat=True))
    return version


def _check_scope(draft: Draft) -> None:
    if draft.purpose != Purpose.WIRE:
        if not draft.motor_types:
            raise refusal("motor_types", "choose the motor types that the plan applies to")
        if draft.wire or draft.limit_kv is not None:
            raise refusal("purpose", "wire and limit_kv belong to a plan whose purpose is wire")
    elif draft.motor_types:
        raise refusal("motor_types", "a plan for wire applies to wire, not to motor types")
    elif draft.limit_kv is None or not draft.limit_kv > 0:
        raise refusal("limit_kv", "give the voltage, above 0, below which a specimen counts as a failure")
    elif draft.limit_kv > HIGHEST_KV:
        raise refusal("limit_kv", volts_for_kilovolts(draft.limit_kv))


def _check_one_guarantee(draft: Draft, after: PlanVersion | None) -> None:
    if draft.purpose != Purpose.WARRANTY or not draft.in_force:
        return
    others = PlanVersion.applying(Purpose.WARRANTY).exclude(pk=after.pk if after else 0)
    if other := others.filter(motor_types__in=draft.motor_types).first():
        raise refusal("motor_types", f"a motor type has one guarantee, and plan {other.plan} covers {other.scope}")


def plans_for(subject: Any) -> list[PlanVersion]:
    """The versions in force that a lot or a batch is inspected by."""
    if isinstance(subject, Lot):
        return list(PlanVersion.applying(Purpose.LOT).filter(motor_types=subject.motor_type_id))
    return [found for found in PlanVersion.applying(Purpose.WIRE) if key_of(found.wire) in ("", key_of(subject.wire))]
