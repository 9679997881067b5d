"""From a life table to the motors that the watch compares, and the names of what it may find."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from qc_plugins import InputError, Problem, Refusal, SettingsError, Table
from qc_plugins.kinds.life import LIFE, life_span
from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.reporting import age_today, reporting_delays
from qc_plugins.methods.fleet_watch.settings import FleetWatchSettings
from qc_plugins.words import suggestion
from reliability_core.warranty.fleet_watch.record import MONTHS_KEPT, Motors, Trait

DAYS_PER_MONTH = 30.4375
MOST_MODES, MOST_COLUMNS, HORIZON_MONTHS = 12, 12, 12
_DAYS_PER = {"hours": 1 / 24, "days": 1, "weeks": 7, "months": DAYS_PER_MONTH, "years": 12 * DAYS_PER_MONTH}
_NO_TRAITS = {"motor_type", "family", "customer", "report_delay", "stock_time", "shipped_age", "design"}
_OLDEST_MONTHS, _MOST_PARTS = 1200, 24


@dataclass(frozen=True, eq=False)
class Plant:
    """`lots` and `cost` have an entry for each row of `motors`. `open_ended` says that no warranty's end is known."""

    motors: Motors
    types: list[str]
    families: list[str]
    modes: list[str]
    lots: CodedColumn
    cost: np.ndarray
    today: date | None
    open_ended: bool
    warnings: list[str]

    @classmethod
    def of(cls, settings: FleetWatchSettings, table: Table) -> Self:
        _check(table)
        unit = _months_per_unit(table.time_unit)
        types = _types(table)
        order = np.argsort(types.codes, kind="stable")
        delays, warnings = reporting_delays(settings.reporting_delay, table)
        rows, age, count = _at_ages(table, order, unit)
        table, motor_type = table.where(rows), types.codes[rows]
        failed = table["status"] == "failed"
        today = np.where(failed, table.numbers("current_age"), age_today(table))
        if problems := table.problems(today * unit > _OLDEST_MONTHS, "current_age", "this is over 100 years"):
            raise InputError(problems, table.source)
        limit = table.numbers("warranty_age")
        limit = np.where(np.isnan(limit), settings.warranty or _usual_warranty(age, today, failed), limit)
        shipped = table.numbers("shipped_age")
        month_ends = _month_ends(settings.today)
        made = np.searchsorted(month_ends, np.where(np.isnan(shipped), today, shipped) * unit, "right") - 1

        families = CodedColumn.of(table, "family")
        family = np.full(len(types.names), -1)
        np.maximum.at(family, motor_type, families.codes)
        modes = CodedColumn.of(table, "mode", failed)
        common = modes.commonest(count)[:MOST_MODES] if len(modes.names) > 1 or (modes.codes[failed] < 0).any() else []
        mode = np.full(len(modes.names) + 1, -1)
        mode[common] = np.arange(len(common))
        traits, left_out = _traits(settings, table, motor_type)
        motors = Motors(
            motor_type=motor_type,
            family=family,
            made=np.clip(made, 0, MONTHS_KEPT - 1),
            entry=np.minimum(np.nan_to_num(table.numbers("entry_time")), age) * unit,
            age=age * unit,
            today=today * unit,
            limit=np.where(np.isinf(limit), today * unit + HORIZON_MONTHS, limit * unit),
            count=count,
            failed=failed,
            mode=mode[modes.codes],
            traits=traits,
            month_ends=month_ends,
            delays=delays * unit,
        )
        if not table.time_unit:
            warnings.append("The data state no unit of time, so months are assumed.")
        return cls(
            motors,
            types.names,
            families.names,
            [modes.names[code] for code in common],
            CodedColumn.of(table, "lot"),
            table.numbers("cost"),
            settings.today,
            bool(np.isinf(limit[~failed]).any()),
            warnings + left_out,
        )


def _check(table: Table) -> None:
    failed = table["status"] == "failed"
    if failed.all():
        raise Refusal("The data hold only failures. Add the running units as suspensions, at their ages today.")
    undated = failed & np.isnan(table.numbers("current_age"))
    if undated.any() and undated.sum() == failed.sum():
        raise Refusal(
            "The failures have no current_age (the age each unit would have today), so it is not known when they were "
            "shipped or when they failed. Add it, or use lot-watch, which needs no dates."
        )
    if problems := table.problems(undated, "current_age", "every failure needs the age that the unit would have today"):
        raise InputError(problems, table.source)


def _at_ages(table: Table, rows: np.ndarray, unit: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, ages and counts. Failures found at an inspection are spread evenly over the months since the last one."""
    lower, upper = life_span(table)
    width = np.where(table["status"] == "failed", np.clip(table.numbers("current_age"), lower, upper) - lower, 0)
    parts = np.clip(np.round(width * unit), 1, _MOST_PARTS).astype(np.intp)
    place = np.arange(parts[rows].sum()) - np.repeat(np.cumsum(parts[rows]) - parts[rows], parts[rows])
    rows = np.repeat(rows, parts[rows])
    return rows, lower[rows] + width[rows] * (place + 0.5) / parts[rows], table["count"][rows] / parts[rows]


def _months_per_unit(unit: str) -> float:
    if unit and unit not in _DAYS_PER:
        raise Refusal(f"The watch goes by the calendar, so ages cannot be in {unit}. Give {', '.join(_DAYS_PER)}.")
    return _DAYS_PER[unit or "months"] / DAYS_PER_MONTH


def _types(table: Table) -> CodedColumn:
    types = CodedColumn.of(table, "motor_type")
    if not types.names:
        return CodedColumn([""], np.zeros(len(table), np.intp))
    if problems := table.problems(types.codes < 0, "motor_type", "every row needs its motor type"):
        raise InputError(problems, table.source)
    return types


def _usual_warranty(age: np.ndarray, today: np.ndarray, failed: np.ndarray) -> float:
    """Tables cut old survivors off at the end of the warranty."""
    oldest = age[~failed].max()
    return oldest if (~failed & (age == oldest) & (today > age)).any() else np.inf


def _month_ends(today: date | None) -> np.ndarray:
    """How long ago each month ended, this one first. Without a date, months are counted back from today."""
    if today is None:
        return np.arange(MONTHS_KEPT + 1.0)
    firsts = (np.datetime64(today, "M") - np.arange(MONTHS_KEPT)).astype("datetime64[D]")
    return np.append(0, (np.datetime64(today) - firsts).astype(float) + 0.5) / DAYS_PER_MONTH


def _traits(settings: FleetWatchSettings, table: Table, motor_type: np.ndarray) -> tuple[list[Trait], list[str]]:
    further = [name for name in table.columns if LIFE.column(name) is None and name not in _NO_TRAITS]
    if unknown := [name for name in settings.columns or () if name not in further]:
        cause = f"{unknown[0]} is not a further column of the data; {suggestion(unknown[0], further)}"
        raise SettingsError([Problem(cause, "columns")])
    names = settings.columns or [name for name in further if table[name].dtype.kind == "O"]
    running = table["count"] * (table["status"] != "failed")
    traits, warnings = [], []
    for name in ["customer", *dict.fromkeys(names)]:
        column = CodedColumn.of(table, name)
        codes, values = column.codes, column.names
        # What is written on returns alone, such as who examined them, would seem to cause every one of them.
        pairs, pair = np.unique(motor_type * (len(values) + 1) + codes + 1, return_inverse=True)
        codes = np.where(np.bincount(pair, running, pairs.size)[pair] > 0, codes, -1)
        if (codes < 0).all():
            if values and name in ["customer", *(settings.columns or ())]:
                warnings.append(f"No running unit has a {name}, so that column cannot be watched.")
            continue
        if len(values) == 1 and name != "customer":  # a mark such as "reworked": the others are its peers
            codes, values = np.where(codes < 0, 1, codes), [*values, ""]
        if np.unique(codes[codes >= 0]).size > 1:
            traits.append(Trait(name, values, codes, of_use=name == "customer"))
    if len(traits) > MOST_COLUMNS:
        names = [trait.name for trait in traits[MOST_COLUMNS:]]
        warnings.append(f"Only {MOST_COLUMNS} columns are watched. These are left out: {', '.join(names)}.")
    return traits[:MOST_COLUMNS], warnings
