"""A finding as a row of the table, a sentence and a chart."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from qc_plugins.life.warranty import SHIPPED_IN, as_often
from qc_plugins.methods.fleet_watch.plant import HORIZON_MONTHS, Plant
from qc_plugins.words import counted, fixed, number, significant
from reliability_core.warranty.fleet_watch.evidence import Suspect
from reliability_core.warranty.fleet_watch.excess import by_month, excess_to_come
from reliability_core.warranty.fleet_watch.record import Record
from reliability_core.warranty.fleet_watch.search import Finding

Row = dict[str, Any]
# Not strftime's, which follow the locale.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# A finding's own mean cost counts as much as its type's once it has this many costs, and so on up to the plant.
_CREDIBLE_COSTS = 5
# A finding names a lot that has this share of its excess failures.
_ONE_LOT = 0.8


def row_of(plant: Plant, record: Record, finding: Finding) -> Row:
    suspect, contrast, motors = finding.suspect, finding.contrast, plant.motors
    inside = suspect.pieces(record)
    concerned = np.unique(record.motor_type[inside])
    families = np.unique(motors.family[suspect.types])
    trait = motors.traits[suspect.trait] if suspect.trait >= 0 else None
    value = trait.values[suspect.value] if trait else ""
    coming = excess_to_come(record, suspect, contrast.ratio)
    newest, oldest = suspect.months or (None, None)
    row = {
        "kind": suspect.kind,
        "motor_type": plant.types[concerned[0]] if concerned.size == 1 else "",
        "family": plant.families[families[0]] if concerned.size > 1 and families.size == 1 and families[0] >= 0 else "",
        "customer": value if suspect.kind == "customer" else "",
        "column": trait.name if trait and suspect.kind != "customer" else "",
        "value": value if suspect.kind != "customer" else "",
        "mode": plant.modes[suspect.mode] if suspect.mode >= 0 else "",
        "lot": _one_lot(plant, record, suspect, inside) if suspect.kind != "calendar" else "",
        "from_months_ago": oldest,
        "to_months_ago": newest,
        "since": _first_day(plant.today, oldest) if plant.today and oldest is not None else None,
        "until": _first_day(plant.today, newest - 1) - timedelta(days=1) if plant.today and newest else None,
        "observed": round(contrast.observed),
        "expected": float(f"{contrast.observed / contrast.ratio:.4g}"),
        "ratio": float(f"{contrast.ratio:.4g}"),
        "evidence": round(finding.evidence, 2),
        "excess_returns": round(float(coming.sum()), 1),
        "excess_cost": round(float(coming @ _mean_costs(plant, record, suspect, inside)), 2),
    }
    title = _title(plant, row)
    return {"finding": f"{title}: {_figures(plant, row)}.", "title": title, **row, "key": _key(row)}


def _key(row: Row) -> str:
    """What stays as the estimated months move. A customer is one cause, whichever types show it."""
    scope = (
        f"type:{row['motor_type']}" if row["motor_type"] else f"family:{row['family']}" if row["family"] else "plant"
    )
    parts = [row["customer"]] if row["customer"] else [scope, *filter(None, (row["column"], row["value"]))]
    return ":".join([row["kind"], *parts]).casefold()


def _one_lot(plant: Plant, record: Record, suspect: Suspect, inside: np.ndarray) -> str:
    """The lot that has most of the excess, if most of that lot is concerned."""
    if len(plant.lots.names) < 2:
        return ""
    failures, lot = record.in_mode(suspect.mode), plant.lots.codes[record.row]
    excess = np.bincount(lot[inside] + 1, (failures - record.expected(failures, ~inside))[inside])
    if not excess.argmax() or excess.max() < _ONE_LOT * excess.sum():
        return ""
    name, own = plant.lots.names[excess.argmax() - 1], (lot == excess.argmax() - 1) & suspect.types[record.motor_type]
    whole = record.exposure[own & inside].sum() >= _ONE_LOT * record.exposure[own].sum()
    return name if whole and not name.startswith(SHIPPED_IN) else ""


def _mean_costs(plant: Plant, record: Record, suspect: Suspect, inside: np.ndarray) -> np.ndarray:
    cost, types = plant.cost[record.row], plant.motors.types
    counts = record.failures * ~np.isnan(cost)
    if not counts.any():
        return np.full(types, np.nan)
    cost = np.nan_to_num(cost)
    mean = np.full(types, counts @ cost / counts.sum())
    for some in (counts, counts * inside * (record.in_mode(suspect.mode) > 0)):
        spent, returns = (np.bincount(record.motor_type, x, types) for x in (some * cost, some))
        mean = (spent + _CREDIBLE_COSTS * mean) / (returns + _CREDIBLE_COSTS)
    return mean


def _first_day(today: date, months_ago: int) -> date:
    year, month = divmod(12 * today.year + today.month - 1 - months_ago, 12)
    return date(year, month + 1, 1)


def _when(plant: Plant, row: Row) -> str:
    newest, oldest, today = row["to_months_ago"], row["from_months_ago"], plant.today
    if today is None:
        last = f"in the last {counted(oldest + 1, 'month') if oldest else 'month'}"
        return f"{newest} to {oldest + 1} months ago" if newest else last
    days = _first_day(today, oldest), _first_day(today, newest)
    first, last = (f"{MONTHS[day.month - 1]} {day.year}" for day in days)
    return f"since {first}" if not newest else f"in {first}" if first == last else f"from {first} to {last}"


def _title(plant: Plant, row: Row) -> str:
    several = "motors of all types" if plant.motors.types > 1 else "motors"
    motors = f"{row['motor_type']} motors" if row["motor_type"] else several
    motors = f"motors of family {row['family']}" if row["family"] else motors
    when = "" if row["from_months_ago"] is None else f" {_when(plant, row)}"
    often = f"{as_often(row['ratio'])}{' with ' + row['mode'] if row['mode'] else ''}"
    if row["kind"] == "calendar":
        title = f"{motors}, old and new, have come back {often}{when}"
    elif row["kind"] == "customer":
        title = f"{motors.removesuffix(' of all types')} sold to {row['customer']} have come back {often}"
    else:
        column = row["column"].replace("_", " ")
        marked = f" with {column} {row['value']}" if row["value"] else f" with no {column}" if column else ""
        motors = motors.removesuffix(" of all types") if marked else motors
        title = f"{motors}{marked}{' shipped' + when if when else ''} have come back {often}"
    return title if row["motor_type"] else title[0].upper() + title[1:]


def _figures(plant: Plant, row: Row) -> str:
    expected = row["expected"]
    shown = fixed(expected) if 10 <= expected < 1000 else number(significant(expected, 3 if expected > 10 else 2))
    text = f"{row['observed']:,} against {shown} expected"
    if row["lot"]:
        text += f", most of the excess in lot {row['lot']}"
    if row["excess_returns"] < 0.5:
        return f"{text}; hardly any more to come"
    returns, cost = (significant(row[name], 2) for name in ("excess_returns", "excess_cost"))
    coming = f"{counted(returns, 'more return')} to come" if np.isnan(cost) else f"{fixed(cost)} more to come in cost"
    within = f" within {HORIZON_MONTHS} months" if plant.open_ended else ""
    return f"{text}; about {coming}{within}{' if it lasts' if row['kind'] == 'calendar' else ''}"


def chart(plant: Plant, record: Record, suspect: Suspect, row: Row, place: int) -> Chart:
    observed, expected = by_month(record, suspect, row["ratio"])
    months = np.flatnonzero(observed + expected > 0)[::-1]
    newest, oldest = suspect.months or (0, observed.size)
    what = "failure" if suspect.kind == "calendar" else "shipment"
    axis = Axis(f"Month of {what}", "category") if plant.today else Axis(f"Months since {what}", "category")
    x = np.array([f"{_first_day(plant.today, int(k)):%Y-%m}" if plant.today else str(k) for k in months])
    inside = (months >= newest) & (months <= oldest)
    series = [
        Series("line", "Expected", x.tolist(), expected[months].round(2), colour="muted", dashed=True),
        Series("bars", "Returns in other months", x[~inside].tolist(), observed[months][~inside]),
        Series("bars", "Returns concerned", x[inside].tolist(), observed[months][inside], colour="bad"),
    ]
    note = "The line is what other motors of the same types lead one to expect at the same ages."
    return Chart(f"finding-{place}", row["title"], axis, Axis("Returns"), [one for one in series if len(one.x)], note)


LABELS = {
    "findings": Label("Findings"),
    "motor_types": Label("Motor types"),
    "failures": Label("Failures"),
    "highest_ratio": Label("Highest ratio"),
    "finding": Label("Finding"),
    "title": Label("In short"),
    "kind": Label("Kind"),
    "motor_type": Label("Motor type"),
    "family": Label("Family"),
    "customer": Label("Customer"),
    "column": Label("Column"),
    "value": Label("Its value"),
    "mode": Label("Failure mode"),
    "lot": Label("Mostly in lot"),
    "from_months_ago": Label("From", "months ago"),
    "to_months_ago": Label("To", "months ago"),
    "since": Label("Since"),
    "until": Label("Until"),
    "observed": Label("Observed"),
    "expected": Label("Expected"),
    "ratio": Label("Ratio"),
    "evidence": Label("Evidence (a finding needs 1)"),
    "excess_returns": Label("More returns to come"),
    "excess_cost": Label("More cost to come"),
    "key": Label("Key"),
}
