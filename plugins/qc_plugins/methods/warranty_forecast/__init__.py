"""`warranty-forecast`: how many of the units in the field will come back."""

from dataclasses import replace

import numpy as np

from qc_plugins import Example, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life import cautions
from qc_plugins.life.reporting import age_today, reporting_delays
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast import breakdown, report
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.no_failures import upper_limit
from qc_plugins.methods.warranty_forecast.outlook import Outlook
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.methods.warranty_forecast.what_if import WhatIf
from qc_plugins.words import counted, number
from reliability_core import Fit
from reliability_core.warranty.in_service import InService

# Beyond this share of the failures known, the allowance for late reports carries the forecast.
MANY_UNREPORTED = 0.5


def run(settings: ForecastSettings, table: Table) -> Result:
    sample = Sample.of(table)
    if not sample.data.suspensions:
        raise Refusal(
            "The data hold no unit that is still running, so there is nothing to forecast. "
            "Add the units in the field as suspensions, at their present ages."
        )
    delays, delay_warnings = reporting_delays(settings.reporting_delay, table)
    today = age_today(sample.table)
    own = sample.table.numbers("warranty_age")
    service = InService.of(
        sample.data, today, warranty=settings.warranty, delays=delays, stock=settings.stock_time, own_warranty=own
    )
    if not sample.data.failures:
        return upper_limit(settings, sample, service)
    service, fitted = service.fitted(settings.distribution, shape=settings.shape)
    cost = UnitCost.of(sample, settings)
    outlook = Outlook.of(
        settings, fitted, service.fleet(), cost, limited=bool(np.isfinite(service.limit[~service.data.failed]).all())
    )
    what_if = WhatIf.of(settings, sample, service, fitted, cost, outlook)
    units, unreported = round(service.units_covered), service.unreported(fitted)

    values: dict[str, float] = {**outlook.values, "units_at_risk": units, **({"unit_cost": cost.mean} if cost else {})}
    values |= {"unreported": unreported, "mean_delay": delays.mean()} if delays.any() else {}
    bounds = dict(outlook.bounds)
    if what_if:
        values |= {f"what_if_{name}": value for name, value in what_if.outlook.values.items()}
        bounds |= {f"what_if_{name}": pair for name, pair in what_if.outlook.bounds.items()}
    tables = {
        "scenarios": what_if.rows if what_if else [],
        "periods": report.periods_table(outlook.returns, cost),
        "modes": breakdown.by_mode(settings, sample, service, fitted, cost, outlook),
        "lots": breakdown.by_lot(settings, sample, service, fitted, cost, outlook),
    }
    used = replace(sample, table=sample.table.where(service.row), data=service.data)
    other = what_if.outlook.returns if what_if else None
    poor_fit = cautions.poor_fit(used, fitted)
    rough = f"; the {fitted.distribution.title} fits these data poorly, so take this as rough"
    answer = report.headline(settings, sample, outlook, units, unreported) + (rough if poor_fit and units else "")
    return Result(
        summary=f"{answer}.{f' {what_if.sentence}' if what_if else ''}",
        values={**values, **fitted.parameters, **sample.counts},
        bounds=bounds,
        tables={name: rows for name, rows in tables.items() if rows},
        charts=[report.forecast_chart(sample, outlook.returns, other, settings.confidence)],
        warnings=[
            *poor_fit,
            *sample.warnings,
            *_fit_cautions(settings, used, fitted, outlook),
            *(what_if.warnings if what_if else ()),
            *delay_warnings,
            *_record_cautions(settings, sample, today, unreported),
            *(cost.warnings if cost else ()),
        ],
        labels=report.labels(sample.unit),
    )


def _fit_cautions(settings: ForecastSettings, used: Sample, fitted: Fit, outlook: Outlook) -> list[str]:
    fleet = outlook.fleet
    reach = {"the end of the forecast": np.minimum(fleet.current_age + settings.horizon, fleet.warranty).max(initial=0)}
    if settings.warranty is not None and fleet.units:
        reach["the end of the warranty, on which the reserve rests,"] = float(np.max(fleet.warranty))
    return [
        *cautions.few_failures(used.data.failures, shape_known=fitted.free_parameters == 1),
        *cautions.assumed_shape(settings.shape),
        *cautions.failing_before_birth(used, fitted),
        *cautions.extrapolation(used, reach),
    ]


def _record_cautions(settings: ForecastSettings, sample: Sample, today: np.ndarray, unreported: float) -> list[str]:
    data, warnings = sample.data, []
    limit = np.nan_to_num(sample.table.numbers("warranty_age"), nan=settings.warranty or np.inf)
    if unseen := data.count[~data.failed & (today > data.lower) & (today < limit)].sum():
        warnings.append(
            f"Observation of {counted(unseen, 'unit')} ended before today. Failures among them since then are "
            "allowed for, but are not counted as returns to come."
        )
    if unreported > MANY_UNREPORTED * data.failures:
        warnings.append(
            f"Reports come so late that about {counted(unreported, 'failure')} should be missing beside the "
            f"{data.failures:,.0f} known, and the bounds take that delay as certain. If old returns were entered with "
            "the day of entry as their report date, correct those dates or set reporting_delay."
        )
    if (early := data.count[data.upper <= settings.stock_time].sum()) > 0.1 * data.failures:
        warnings.append(
            f"{counted(early, 'unit')} failed within the stated time in stock of "
            f"{number(settings.stock_time, sample.unit)}, so that time may be too long."
        )
    return warnings


WARRANTY_FORECAST = Method(
    slug="warranty-forecast",
    version="3",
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
