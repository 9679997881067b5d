"""`warranty-forecast`: how many of the units in the field will come back."""

import numpy as np

from qc_plugins import Example, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import POOR_FIT
from qc_plugins.methods.warranty_forecast import report
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted
from reliability_core import Fleet, fit, forecast


def run(settings: ForecastSettings, table: Table) -> Result:
    sample = Sample.of(table)
    if not sample.data.failures:
        raise Refusal(
            "There is no failure in the data yet, so returns cannot be forecast. For an upper bound on the share "
            "that will fail, run weibull with a shape known from similar units."
        )
    if not sample.data.suspensions:
        raise Refusal(
            "The data hold no unit that is still running, so there is nothing to forecast. "
            "Add the units in the field as suspensions, at their present ages."
        )
    fitted = fit("weibull", sample.data, shape=settings.shape)
    fleet = Fleet.of(sample.data, current_age=sample.table.numbers("current_age"), warranty=settings.warranty)
    returns = forecast(fitted, fleet, settings.period_ends(), confidence=settings.confidence, seed=settings.seed)
    values = {"returns": returns.cumulative[-1], "units_at_risk": round(fleet.units)}
    lower, upper = map(int, returns.cumulative_bounds[-1])
    bounds: dict[str, tuple[float, float]] = {"returns": (lower, upper)}
    cost = UnitCost.of(sample, settings.unit_cost)
    if cost:
        values |= {"cost": cost.mean * returns.cumulative[-1], "unit_cost": cost.mean}
        bounds["cost"] = cost.bounds(returns, settings.confidence, settings.seed)
    reach = np.minimum(fleet.current_age + settings.horizon, fleet.warranty).max(initial=0)
    poor_fit = cautions.poor_fit(sample, fitted)
    answer = report.headline(settings, sample, fleet, returns, values.get("cost"))
    return Result(
        summary=f"{answer}{POOR_FIT if poor_fit and fleet.units else ''}.",
        values={**values, **fitted.parameters, **sample.counts},
        bounds=bounds,
        tables={"periods": report.periods_table(returns, cost.mean if cost else None)},
        charts=[report.forecast_chart(sample, returns, settings.confidence)],
        warnings=[
            *poor_fit,
            *sample.warnings,
            *cautions.few_failures(sample.data.failures, shape_known=settings.shape is not None),
            *cautions.assumed_shape(settings.shape),
            *cautions.extrapolation(sample, {"the end of the forecast": reach}),
            *_unseen(fleet),
            *(cost.warnings if cost else ()),
        ],
        labels=report.labels(sample.unit),
    )


def _unseen(fleet: Fleet) -> list[str]:
    units = fleet.count[fleet.current_age > fleet.age].sum()
    if not units:
        return []
    return [
        f"Observation of {counted(units, 'unit')} ended before today. Failures among them since then are "
        "allowed for, but are not counted as returns to come."
    ]


WARRANTY_FORECAST = Method(
    slug="warranty-forecast",
    version="1",
    title="Warranty forecast",
    description=(
        "How many of the units now in the field will come back, period by period, and at what cost. Give the "
        "failures so far, and the units still running as suspensions at their present ages."
    ),
    question=Question.WARRANTY,
    settings=ForecastSettings,
    data=LIFE,
    run=run,
    formula=(
        "returns = Σ count·[F(min(a + horizon, warranty)) − F(a)]/R(time) over the suspensions under warranty, with "
        "the fitted Weibull F = 1 − R. The age today, a, is current_age, or else time. The bounds are a prediction "
        "interval: futures are simulated over the parameters that the data leave plausible."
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
