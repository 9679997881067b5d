"""A motor type's parts and its motors in the field, as the table and settings of `system-reliability`."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import numpy as np

from qc_plugins import InputError, Refusal, Table
from qc_plugins.design.structure import read_structure
from qc_plugins.kinds.design import LIFE_MODELS, PARTS
from qc_site.analysis.inputs import supplied_to
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import version_of
from qc_site.catalog.models import MotorType
from qc_site.core.models import key_of
from qc_site.design.life_curves import MONTHS_PER, life_in
from qc_site.design.models import Part
from qc_site.design.origins import Origin, origins_of
from qc_site.field.ages import DAYS_PER_MONTH, stock_days
from qc_site.field.defaults import reporting_delay
from qc_site.field.life import Selection, StoredFleet, load_fleet
from qc_site.field.modes import mode_key, spellings
from qc_site.lab.standing import PREDICTION
from reliability_core.base.arrays import pool

_COPIED = ("quantity", "group", "needed", "load_factor", "temperature_factor", "repair_hours")
_AGE_BANDS = 60
_EMPTY = {None, ""}


def hours_per_month(motor_type: MotorType) -> float:
    if not motor_type.operating_hours_per_month:
        raise Refusal(
            f"motor type {motor_type} has no operating hours per month (operating_hours_per_month), which turn the "
            "months of its warranty and returns into the hours of a design; record them"
        )
    return float(motor_type.operating_hours_per_month)


def days_watched(fleet: StoredFleet) -> tuple[np.ndarray, np.ndarray]:
    """For each cohort, the mean age up to which its failures have been reported, and its size."""
    delays = np.multiply(reporting_delay(fleet.selection) or [0], DAYS_PER_MONTH)
    ages = np.array([cohort.age for cohort in fleet.cohorts], dtype=float)
    spans = np.array([cohort.span for cohort in fleet.cohorts], dtype=float)
    days = np.clip(ages[:, None] - delays, 0, spans[:, None]).mean(axis=1)
    return days, np.array([cohort.units for cohort in fleet.cohorts], dtype=float)


def budget_settings(motor_type: MotorType, as_of: date) -> dict[str, Any]:
    monthly, fleet = hours_per_month(motor_type), load_fleet(Selection(motor_type, as_of))
    settings: dict[str, Any] = {"mission_time": motor_type.warranty_months * monthly}
    days, units = days_watched(fleet)
    if not days.any():
        return settings
    # Bands narrow towards age zero, where early failures bend the curve most.
    (days,), units = pool(days[None], units, np.ceil(_AGE_BANDS * np.sqrt(days / days.max()))[None])
    observed: Counter[str] = Counter()
    for failure in fleet.failures:
        observed[failure.mode] += failure.count
    return settings | {
        "fleet_hours": (np.floor(days / DAYS_PER_MONTH * monthly * 100 + 1e-6) / 100).tolist(),
        "fleet_units": [round(count) for count in units],
        "observed": dict(sorted(observed.items())),
    }


def budget_table(motor_type: MotorType) -> Table:
    """Refuses, naming every part that has no usable life."""
    parts = list(motor_type.parts.order_by("pk"))
    if not parts:
        raise Refusal(f"motor type {motor_type} has no parts; add them to its reliability budget")
    hours_per_month(motor_type)
    origins, listed = origins_of(parts), spellings()
    groups = {key_of(part.group) for part in parts}
    rows: list[dict[str, Any]] = []
    faults = []
    for part in parts:
        origin = origins.get(part)
        fitted = part.fitted or bool(origin and origin.run and _from_own_returns(origin.run, motor_type))
        shared = {name: getattr(part, name) for name in _COPIED} | {"basis": "field" if fitted else "design"}
        shared |= {"part": part.name, "mode": listed.get(mode_key(part.mode), part.mode)}
        try:
            if part.life_model == Part.LifeModel.GROUP and part.name_key not in groups:
                raise Refusal("is a group with no members")
            lives = _life(part, origin, motor_type, lambda mode: mode_key(listed.get(mode_key(mode), mode)))
            rows += [shared | life for life in lives]
        except Refusal as refusal:
            faults.append(f"{part} {refusal}")
    if faults:
        raise Refusal(f"the budget is incomplete: {'; '.join(faults)}")
    columns = {column.name: [row.get(column.name) for row in rows] for column in PARTS.columns}
    used = {name: cells for name, cells in columns.items() if set(cells) - _EMPTY}
    try:
        table = PARTS.table(used, source=f"parts of {motor_type}", notes=_notes(motor_type, origins, rows))
        read_structure(table)
    except InputError as error:  # its lines are those of a table that the user never sees
        causes = [(rows[(problem.line or 1) - 1]["part"], problem.cause) for problem in error.problems]
        named = (cause if name in cause else f"{name}: {cause}" for name, cause in causes)
        raise Refusal("; ".join(dict.fromkeys(named))) from None
    return table


def _life(
    part: Part, origin: Origin | None, motor_type: MotorType, spelt: Callable[[str], str]
) -> list[dict[str, float]]:
    if not part.life_model:
        raise Refusal("has no life model")
    if origin is None:
        return [{name: getattr(part, name) for name in LIFE_MODELS.get(part.life_model, ())}]
    if (run := origin.run) is None or not run.ended:
        state = "has no result yet" if origin.awaited else "is no longer kept up; choose another run"
        raise Refusal(f"rests on “{origin.title}”, which {state}")
    if run.result is None:
        raise Refusal(f"rests on {run}, which gave no answer ({run.error})")
    try:
        life = life_in(run.result, part.mode, spelt)
    except Refusal as refusal:
        raise Refusal(f"rests on {run}, which {refusal}") from None
    if life.unit == "hours":
        return life.rows(1)
    observed = run.motor_type or motor_type  # months in the field are those of the type that was observed
    if not observed.operating_hours_per_month:
        raise Refusal(f"rests on {run}, in {life.unit}, but motor type {observed} has no operating_hours_per_month")
    return life.rows(MONTHS_PER[life.unit] * observed.operating_hours_per_month)


def _from_own_returns(run: AnalysisRun, motor_type: MotorType) -> bool:
    """A type's life table bears its code as its name, in every run that was ever given it."""
    of_field = run.input_name == motor_type.code or (
        run.source.startswith("field") and run.motor_type_id == motor_type.pk
    )
    tables = run.result["tables"].values() if run.result else ()
    return of_field or any(row.get("basis") == "field" for rows in tables for row in rows)


def _notes(motor_type: MotorType, origins: dict[Part, Origin], rows: list[dict[str, Any]]) -> Iterator[str]:
    if fitted := {row["part"]: row["mode"] for row in rows if row["basis"] == "field"}:
        yield f"Fitted to this type's own returns, and so no prediction that they confirm: {', '.join(fitted)}."
    for name, mode in fitted.items():
        if not mode:
            yield f"{name} names no failure mode. If it was fitted to all returns, the other parts count twice."
        elif any(row["mode"] == mode and row["part"] != name for row in rows):
            yield f"{name} was fitted to all returns of the mode {mode}, so other parts of that mode count twice."
    if stock_days(motor_type):
        yield f"Ages count from shipment, so the usual {motor_type.stock_days} days in stock are taken as running time."
    for part, origin in origins.items():
        if origin.run and origin.run.standing == PREDICTION.name:
            yield f"{part} is predicted from one batch of wire, but compared with the returns of all batches."
    for origin in dict.fromkeys(origins.values()):
        if origin.run and origin.run.result:
            what = f"{origin.title} ({origin.run})"
            if origin.awaited:
                yield f"{what} was out of date when this was computed."
            elif reason := superseded(origin.run):
                yield f"{what} is out of date: {reason}. Run it again, and give the part the new run."
            if len(warnings := origin.run.result["warnings"]) > 1:
                yield f"{what} has {len(warnings)} warnings of its own. They hold for this budget too: read them."
            elif warnings:
                yield f"{what}: {warnings[0]}"


def superseded(run: AnalysisRun) -> str:
    """Why a run that nothing keeps up to date would come out differently today."""
    if version_of(run.method) not in ("", run.method_version):
        return "its method has a new version"
    if (kind := run.motor_type) and (names := set(supplied_to(run)) & {*kind.WINDING, *kind.DUTY}):
        now = kind.design_settings()
        if changed := sorted(name for name in names if now.get(name) != run.settings.get(name)):
            return f"motor type {kind} has another {', '.join(changed)} now"
    return ""
