"""`warranty-forecast`: how many of the units in the field will come back."""

import numpy as np

from qc_plugins import Example, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.cautions import FEW_FAILURES
from qc_plugins.life.reporting import age_today, reporting_delays
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import splits
from qc_plugins.methods.warranty_forecast import records, report
from qc_plugins.methods.warranty_forecast.by_cohort import ByCohort
from qc_plugins.methods.warranty_forecast.by_distribution import ByDistribution
from qc_plugins.methods.warranty_forecast.no_failures import upper_limit
from qc_plugins.methods.warranty_forecast.outlook import Forecaster
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.methods.warranty_forecast.what_if import WhatIf
from qc_plugins.words import counted, number
from reliability_core import FitError
from reliability_core.warranty.in_service import InService

# Beyond this share of the failures known, the allowance for late reports carries the forecast.
MANY_UNREPORTED = 0.5
# Beyond this share of the units at risk, it matters that some were not followed until today.
MANY_UNSEEN = 0.05


def run(settings: ForecastSettings, table: Table) -> Result:
    sample = Sample.of(table)
    if not sample.data.suspensions:
        raise Refusal(
            "The data hold no unit that is still running, so there is nothing to forecast. "
            "Add the units in the field as suspensions, at their present ages."
        )
    lent = list(settings.borrowed.delays) if settings.borrowed else []
    delays, warnings = reporting_delays(settings.reporting_delay or lent or None, table)
    if records.takes_cohorts(settings, sample):
        step = records.step_of(settings, sample, settings.horizon)
        try:
            model = ByCohort(settings, sample, records.units_of(settings, sample, delays, step), step)
            return _result(settings, sample, model, delays, warnings)
        except FitError as cause:
            warnings.append(f"{cause} So one distribution is taken for all units.")
    own, stock = sample.table.numbers("warranty_age"), records.stock_of(settings, sample.table)
    service = InService.of(
        sample.data, age_today(sample.table), warranty=settings.warranty, delays=delays, stock=stock, own_warranty=own
    )
    if not sample.data.failures:
        return upper_limit(settings, sample, service)
    return _result(settings, sample, ByDistribution(settings, sample, service), delays, warnings)


def _result(
    settings: ForecastSettings, sample: Sample, model: Forecaster, delays: np.ndarray, warnings: list[str]
) -> Result:
    outlook = shipped = model.outlook()
    cost, units, unreported = model.cost, model.units_at_risk, model.unreported
    values: dict[str, float] = {"units_at_risk": units, **({"unit_cost": cost.mean} if cost else {})}
    values |= {"unreported": unreported, "mean_delay": delays.mean()} if delays.any() else {}
    bounds: dict[str, tuple[float, float]] = {}
    if settings.continued or settings.borrowed or records.is_dated(sample, settings.warranty):
        continued = model.outlook(continued=True)
        outlook = continued if settings.continued else shipped
        totals, bounds = report.both_totals(shipped, continued)
        values |= totals | {"shipping_rate": model.shipping_rate}
    if what_if := WhatIf.of(settings, sample, model, outlook):
        values |= {f"what_if_{name}": value for name, value in what_if.outlook.values.items()}
        bounds |= {f"what_if_{name}": pair for name, pair in what_if.outlook.bounds.items()}
    tables = {
        "scenarios": what_if.rows if what_if else [],
        "periods": report.periods_table(outlook.returns, cost),
        **model.tables(shipped),
    }
    other = what_if.outlook.returns if what_if else None
    answer = report.headline(settings, sample, outlook, units, unreported) + model.remark
    return Result(
        summary=f"{answer}.{f' {what_if.sentence}' if what_if else ''}",
        values={**outlook.values, **values, **model.parameters, **sample.counts, "model": model.name},
        bounds=outlook.bounds | bounds,
        tables={name: rows for name, rows in tables.items() if rows},
        charts=[report.forecast_chart(sample, outlook.returns, other, settings.confidence)],
        warnings=[
            *splits(sample, groups=False),
            *model.cautions(shipped),
            *sample.warnings,
            *(what_if.warnings if what_if else ()),
            *warnings,
            *_record_cautions(settings, sample, model),
            *(cost.warnings if cost else ()),
        ],
        labels=report.labels(sample.unit),
    )


def _record_cautions(settings: ForecastSettings, sample: Sample, model: Forecaster) -> list[str]:
    data, warnings, unreported = sample.data, [], model.unreported
    today, limit = age_today(sample.table), records.limits(sample.table, settings.warranty)
    unseen = data.count[~data.failed & (today > data.lower * (1 + 1e-9)) & (today < limit)].sum()
    if unseen > MANY_UNSEEN * model.units_at_risk:
        warnings.append(
            f"Observation of {counted(unseen, 'unit')} ended before today. Failures among them since then are "
            "allowed for, but are not counted as returns to come."
        )
    if unreported > MANY_UNREPORTED * max(data.failures, FEW_FAILURES if settings.borrowed else 0):
        warnings.append(
            f"Reports come so late that about {counted(unreported, 'failure')} should be missing beside the "
            f"{data.failures:,.0f} known, and the bounds take that delay as certain. If old returns were entered with "
            "the day of entry as their report date, correct those dates or set reporting_delay."
        )
    early = data.count[data.upper <= settings.stock_time].sum()
    if isinstance(model, ByDistribution) and early > 0.1 * data.failures:
        warnings.append(
            f"{counted(early, 'unit')} failed within the stated time in stock of "
            f"{number(settings.stock_time, sample.unit)}, so that time may be too long."
        )
    return warnings


WARRANTY_FORECAST = Method(
    slug="warranty-forecast",
    version="4",
    title="Warranty forecast",
    description=(
        "How many of the units now in the field will come back, period by period, by lot and by mode, at what "
        "cost, and what reserve that takes; also with another warranty or planned shipments. Give the failures so "
        "far, and the units still running as suspensions at their present ages."
    ),
    question=Question.WARRANTY,
    settings=ForecastSettings,
    data=LIFE,
    run=run,
    formula=(
        "Where the failures have a current_age, returns are counted by month of shipment and of age, as Poisson. The "
        "log rate is a curve in age that shrinks towards a Weibull's, plus effects of each month of shipment, a drift, "
        "a step at an unknown date, the recorded changes, the season and the calendar. Futures are simulated over all "
        "sizes of these effects that the data leave plausible; shape and scale are those of the nearest Weibull. "
        "Data with no unit of time are cut into 36 steps, with no seasons. Otherwise, and with model=distribution, "
        "returns = Σ count·[F(min(a + horizon, warranty)) − F(a)]/R(time) over the suspensions under warranty, with "
        "the fitted F = 1 − R. The age today, a, is current_age, or else time. The bounds are a prediction "
        "interval: futures are simulated over the parameters that the data leave plausible. stock_time is taken off "
        "all ages. With a reporting delay d, a unit is known to have run only until a − d, and its returns are counted "
        "from there, averaged over d: they are the reports that will arrive."
    ),
    example=Example(
        "Of 2,294 motors, 1,735 are still running within a 36-month warranty. How many come back in a year?",
        settings={"horizon": 12, "warranty": 36},
        file="motors_field_design_III.csv",
        time_unit="months",
        expect={"returns": 18.358, "units_at_risk": 1735},
        credit="Data: L. Moldovan's doctoral thesis, examples 4.4 and 4.6. Checked with SciPy's censored fit.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[ForecastSettings]]:
    return [WARRANTY_FORECAST]
