"""`plant-forecast`: the returns, cost and reserve of many motor types together."""

from qc_plugins import Example, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.cautions import FEW_FAILURES
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import splits
from qc_plugins.methods.plant_forecast import report
from qc_plugins.methods.plant_forecast.lending import MotorType, motor_types
from qc_plugins.methods.plant_forecast.plant import Plant, largest_first
from qc_plugins.methods.plant_forecast.settings import PlantSettings
from qc_plugins.methods.warranty_forecast.by_cohort import MUCH_BEYOND
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.report import both_totals
from qc_plugins.words import counted
from reliability_core.warranty.trend import recent_ratio


def run(settings: PlantSettings, table: Table) -> Result:
    sample, each = Sample.of(table), settings.for_a_type()
    if not sample.data.suspensions:
        raise Refusal(
            "The data hold no motor that is still running, so there is nothing to forecast. "
            "Add the motors in the field as suspensions, at their present ages."
        )
    types, warnings = motor_types(each, sample)
    plant = Plant(each, sample, types)
    shipped, continued = plant.outlook(continued=False), plant.outlook(continued=True)
    outlook, (totals, bounds) = continued if each.continued else shipped, both_totals(shipped, continued)
    periods = report.periods(settings, sample, plant, outlook)
    history = report.history(settings, sample, types, periods[0]["to"])
    tables = {
        "periods": periods,
        "families": plant.families(),
        "motor_types": largest_first(plant.rows),
        "customers": plant.by_customer(),
        "history": history,
        "borrowed": [
            {"motor_type": one.name, "borrowed": one.settings.borrowed.model_dump_json(exclude_defaults=True)}
            for one in types
            if one.settings.borrowed
        ],
    }
    if all(one.units.dated and one.units.year == 12 for one in types) and (
        trend := recent_ratio([one.cells for one in types], settings.confidence)
    ):
        totals, bounds = totals | {"recent_ratio": trend[0]}, bounds | {"recent_ratio": trend[1:]}
    return Result(
        summary=report.summary(plant, sample, shipped, continued),
        values={
            **outlook.values,
            **totals,
            "shipping_rate": plant.shipping_rate,
            "units_at_risk": sum(row["units_at_risk"] for row in plant.rows),
            "unreported": plant.unreported,
            "motor_types": len(types),
            **sample.counts,
        },
        bounds=outlook.bounds | bounds,
        tables={name: rows for name, rows in tables.items() if rows},
        charts=[report.chart(settings, sample, history, periods)],
        warnings=[
            *splits(sample, groups=False),
            *sample.warnings,
            *warnings,
            *_cautions(sample, types, plant, shipped.values["returns"]),
        ],
        labels=report.labels(sample.unit),
    )


def _cautions(sample: Sample, types: list[MotorType], plant: Plant, returns: float) -> list[str]:
    warnings = []
    if (failures := sum(one.cells.total for one in types)) < FEW_FAILURES:
        warnings.append(
            f"The forecast rests on only {counted(failures, 'failure')}: rely on the bounds rather than the estimate."
        )
    if plant.unproven > MUCH_BEYOND * returns:
        oldest = sample.age(max(one.units.oldest * one.step for one in types))
        warnings.append(
            f"No motor has been followed beyond {oldest}, and much of the forecast lies past that age. Wear that has "
            "not shown yet could bring more returns than the bounds allow for."
        )
    if undated := sum(not one.units.dated for one in types):
        warnings.append(
            f"In {counted(undated, 'motor type')}, some rows lack a current_age. The forecast cannot follow lots, "
            "changes or seasons there, and its bounds may be too narrow."
        )
    if not plant.limited and any(row.get("reserve_returns") for row in plant.rows):
        warnings.append("Some motors have no warranty_age, so the plant has no reserve. Set warranty for them.")
    if not sample.unit:
        warnings.append("The data state no unit of time, so the forecast cannot allow for seasons. State the unit.")
    cost = UnitCost.of(sample, plant.settings)
    if cost and cost.known < FEW_FAILURES:
        warnings.append(f"The cost of a return is learnt from only {counted(cost.known, 'failure')}.")
    return warnings


PLANT_FORECAST = Method(
    slug="plant-forecast",
    version="1",
    title="Warranty forecast for the plant",
    description=(
        "The returns, cost and reserve of many motor types together, by period, family, type and customer. Small types "
        "learn from their family and the plant. Give life data with motor_type and current_age, and perhaps family, "
        "customer, cost, report_delay, stock_time, and design: the number of recorded changes before those motors."
    ),
    question=Question.WARRANTY,
    settings=PlantSettings,
    data=LIFE,
    run=run,
    formula=(
        "Each type has the model of warranty-forecast. Its prior is the plant's curve, trend and seasons, from all "
        "types' returns together, and a level and slope from the other types of its family and of the plant. Types "
        "share part of their future calendar effects. Totals are sums of simulated futures, so their bounds are not "
        "sums of bounds. warranty-forecast gives a type's row again from its rows and its entry in the table borrowed."
        " recent_ratio is the Mantel–Haenszel ratio of the failure rates of motors shipped in the last 12 months and "
        "in the 24 before, within type and month of age, with jackknife bounds over the months of shipment."
    ),
    example=Example(
        "Three motor types of two families have been shipped for two years. What will come back in the next year?",
        settings={"warranty": 24},
        file="plant_simulated.csv",
        time_unit="months",
        expect={"units_at_risk": 26_527},
        credit="Simulated data. The units at risk are the sum of the file's suspensions.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[PlantSettings]]:
    return [PLANT_FORECAST]
