"""Past forecasts by the cohort model, of one motor type or of a plant."""

from dataclasses import replace

import numpy as np

from qc_plugins import Refusal, Table
from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.reporting import reporting_delays
from qc_plugins.life.sample import Sample
from qc_plugins.methods.plant_forecast.lending import MotorType, motor_types
from qc_plugins.methods.warranty_backtest.replay import ROUNDING, Replay
from qc_plugins.methods.warranty_backtest.settings import BacktestSettings
from qc_plugins.methods.warranty_forecast import records
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core import Forecast
from reliability_core.warranty.cohort_model.cells import Cells
from reliability_core.warranty.cohort_model.futures import Futures, Waiting
from reliability_core.warranty.cohort_model.posterior import Posterior
from reliability_core.warranty.cohort_model.rates import Rates, draws_for

# A replay needs its bounds less exactly than today's forecast does.
_FEWER_DRAWS = 2


def is_plant(sample: Sample) -> bool:
    return len(CodedColumn.of(sample.table, "motor_type").names) > 1


def replayed(
    settings: BacktestSettings, sample: Sample, ago: float, *, plant: bool
) -> tuple[Replay | None, dict[str, Replay]]:
    """The whole, and each motor type of a plant. None if no forecast could have been made then."""
    then = _as_known(settings, sample, ago)
    if not then.data.suspensions or not (then.data.failures or settings.borrowed):
        return None, {}
    each = _settings_then(settings, ago)
    try:
        types = motor_types(each, then)[0] if plant else [_alone(each, then)]
        futures = [_futures(one) for one in types]
    except Refusal:
        return None, {}

    def replay(members: list[MotorType], expected: np.ndarray, counts: np.ndarray) -> Replay:
        lower, upper = map(int, Forecast.simulated(np.ones(1), expected, counts, settings.confidence).bounds[0])
        failures, outcome = (
            round(sum(x))
            for x in zip(*((m.cells.total, m.sample.table["outcome"].sum()) for m in members), strict=True)
        )
        return Replay(ago, failures, float(expected[0]), lower, upper, outcome)

    whole = replay(types, np.sum([f.expected for f in futures], axis=0), np.sum([f.counts for f in futures], axis=0))
    parts = {one.name: replay([one], f.expected, f.counts) for one, f in zip(types, futures, strict=True) if plant}
    return whole if whole.returns or whole.outcome else None, parts


def _as_known(settings: BacktestSettings, sample: Sample, ago: float) -> Sample:
    """With the columns `outcome`, the reports of the next step, and `watched_to`, the age past which none is known."""
    table, data = sample.table, sample.data
    age, delay, own = table["current_age"] - ago, table.numbers("report_delay"), table.numbers("warranty_age")
    reported_at = data.upper + np.nan_to_num(delay) - ROUNDING
    known, entry = reported_at <= age, np.nan_to_num(table.numbers("entry_time"))
    limit = records.limits(table, settings.warranty)
    coming = ~known & (reported_at <= age + settings.step) & (data.upper <= limit + ROUNDING)
    # A unit that failed later, or was reported later, was just one more that had not been heard from.
    running = np.minimum(age, np.where(data.failed, limit, data.lower))
    # A unit that has left the field since was still in it.
    stayed = ~data.failed & (own == 0) & (data.lower > age)
    columns = {name: table[name] for name in ("count", "motor_type", "family", "design", "stock_time") if name in table}
    columns |= {
        "status": np.where(known, "failed", "suspended"),
        "time_from": np.where(known, data.lower, running),
        "time_to": np.where(known, data.upper, np.nan),
        "entry_time": entry,
        "current_age": age,
        "warranty_age": np.where(stayed, data.lower, own),
        "report_delay": np.where(known, delay, np.nan),
        "outcome": data.count * coming,
        "watched_to": np.where(data.failed, np.inf, data.lower),
    }
    return Sample.of(
        Table(columns, table.lines, table.source, table.time_unit).where((age >= 0) & (known | (running >= entry)))
    )


def _settings_then(settings: BacktestSettings, ago: float) -> ForecastSettings:
    """What the plant knows of recent months, it did not know then."""
    borrowed = settings.borrowed and settings.borrowed.model_copy(
        update={"cohorts": (0.0,), "calendar": (0.0,), "season": (0.0, 0.0)}
    )
    return ForecastSettings(
        **settings.model_dump(include={"warranty", "stock_time", "confidence", "seed"}),
        horizon=settings.step,
        changes=[age - ago for age in settings.changes or () if age > ago] or None,
        borrowed=borrowed,
    )


def _alone(settings: ForecastSettings, sample: Sample) -> MotorType:
    delays = reporting_delays(list(settings.borrowed.delays if settings.borrowed else ()) or None, sample.table)[0]
    step = records.step_of(settings, sample, settings.horizon)
    units = records.units_of(settings, sample, delays, step)
    return MotorType("", "", np.arange(len(sample.data)), sample, settings, units, Cells.of(units), step)


def _futures(kind: MotorType) -> Futures:
    settings, units, borrowed = kind.settings, kind.units, kind.settings.borrowed
    posterior, size = Posterior(units, borrowed.prior if borrowed else None, kind.cells), draws_for(settings.confidence)
    rates = Rates(posterior, seed=settings.seed, stream=borrowed.stream if borrowed else 0, size=size // _FEWER_DRAWS)
    # Where observation ended early, as in a survey, later failures are in no outcome and so in no forecast.
    waiting, watched_to = Waiting.of(units), kind.sample.table["watched_to"][units.open] / kind.step
    horizon = settings.horizon / kind.step
    limit = np.minimum(waiting.limit, np.where(watched_to < waiting.today + horizon - 1e-6, watched_to, np.inf))
    return Futures.of(rates, replace(waiting, limit=limit), np.array([horizon]))
