"""`warranty-backtest`: how the forecast would have fared in the past."""

import math
from collections import defaultdict
from datetime import timedelta
from typing import Any

from qc_plugins import Axis, Chart, Example, Label, Method, Question, Refusal, Result, Series, Table, hookimpl
from qc_plugins.kinds.history import HISTORY
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_backtest import by_cohort
from qc_plugins.methods.warranty_backtest.replay import Replay
from qc_plugins.methods.warranty_backtest.settings import BacktestSettings
from qc_plugins.methods.warranty_forecast.settings import asks_for_distribution
from qc_plugins.words import counted, number, percent
from reliability_core.base.arrays import normal_score

DAYS_PER_MONTH = 30.4375
TOO_MANY_MISSES = 0.05
# Forecasts that are off by this many standard deviations together, and by this share, are worth a warning.
LEANING_SCORE, LEANING_SHARE, LATEST = 2.4, 0.1, 4


def run(settings: BacktestSettings, table: Table) -> Result:
    sample = Sample.of(table)
    agos = [settings.step * steps for steps in range(settings.steps, 0, -1)]
    replays, by_type = _replays(settings, sample, agos)
    span = number(settings.step, sample.unit or "units of time")
    if not replays:
        raise Refusal(f"There is no forecast to check yet: that takes failures, and units under warranty, {span} back.")
    held = sum(replay.held for replay in replays)
    returns, outcome = sum(replay.returns for replay in replays), sum(replay.outcome for replay in replays)
    last_day = settings.last_day if sample.unit == "months" and agos[0] < 1200 else None
    when = [str(last_day - timedelta(round(r.ago * DAYS_PER_MONTH))) if last_day else -r.ago for r in replays]
    return Result(
        summary=(
            f"The {percent(settings.confidence)} interval held the outcome in {held} of "
            f"{counted(len(replays), 'past forecast')} for the next {span}. In all, {counted(returns, 'return')} "
            f"{'was' if round(returns) == 1 else 'were'} forecast and {outcome:,} came."
        ),
        values=_figures(settings, replays),
        tables={
            "forecasts": [
                {"as_of": day, **{name: getattr(replay, name) for name in _COLUMNS}}
                for day, replay in zip(when, replays, strict=True)
            ],
            **(
                {
                    "motor_types": [
                        {"motor_type": name, **_figures(settings, own)} for name, own in sorted(by_type.items())
                    ]
                }
                if by_type
                else {}
            ),
        },
        charts=[_chart(settings, sample, replays, when, span, dated=last_day is not None)],
        warnings=[*_verdict(settings, replays), *sample.notes, *_cautions(settings, sample)],
        labels=_LABELS,
    )


def _replays(
    settings: BacktestSettings, sample: Sample, agos: list[float]
) -> tuple[list[Replay], dict[str, list[Replay]]]:
    """Of the whole, and of each motor type if the data are a plant's."""
    if asks_for_distribution(settings.model, settings.distribution, settings.shape):
        return [replay for ago in agos if (replay := Replay.of(settings, sample, ago))], {}
    plant, replays, by_type = by_cohort.is_plant(sample), [], defaultdict(list)
    for ago in agos:
        whole, parts = by_cohort.replayed(settings, sample, ago, plant=plant)
        replays += [whole] if whole else []
        for name, part in parts.items():
            by_type[name].append(part)
    return replays, by_type


def _figures(settings: BacktestSettings, replays: list[Replay]) -> dict[str, Any]:
    side = _leaning(settings, replays)
    return {
        "forecasts": len(replays),
        **{name: sum(getattr(replay, name) for replay in replays) for name in ("held", "returns", "outcome")},
        "ran_low": side == "low",
        "ran_high": side == "high",
    }


def _leaning(settings: BacktestSettings, replays: list[Replay]) -> str:
    """The side on which the latest forecasts, or all, were off together by more than chance explains."""
    widths = 2 * normal_score(settings.confidence)
    for own in (replays[-LATEST:], replays):
        returns, excess = sum(r.returns for r in own), sum(r.outcome - r.returns for r in own)
        score = sum((r.outcome - r.returns) / (r.upper - r.lower + 1) for r in own) * widths / math.sqrt(len(own))
        if abs(score) > LEANING_SCORE and score * excess > 0 and abs(excess) > LEANING_SHARE * returns:
            return "low" if excess > 0 else "high"
    return ""


def _chart(
    settings: BacktestSettings, sample: Sample, replays: list[Replay], when: list, span: str, *, dated: bool
) -> Chart:
    low, high = [min(r.lower, r.returns) for r in replays], [max(r.upper, r.returns) for r in replays]
    top = max(1, *high, *(r.outcome for r in replays))
    name = f"Forecast, with its {percent(settings.confidence)} interval"
    return Chart(
        "backtest",
        "Past forecasts against what came",
        Axis("Day of the forecast", "date") if dated else Axis(sample.titled("Time of the forecast, from now")),
        Axis(f"Returns in the next {span}", limits=(-0.04 * top, 1.08 * top)),
        [
            Series("points", name, when, [r.returns for r in replays], low=low, high=high),
            Series("points", "Outcome", when, [r.outcome for r in replays], colour=1),
        ],
        "Each forecast uses only what had been reported by its day, and both count only units shipped by then.",
    )


def _verdict(settings: BacktestSettings, replays: list[Replay]) -> list[str]:
    """Intervals can hold one by one although the outcomes keep to one side, so the total is tested too."""
    warnings, level, forecasts = [], settings.confidence, len(replays)
    held = sum(replay.held for replay in replays)
    chance = sum(math.comb(forecasts, k) * level**k * (1 - level) ** (forecasts - k) for k in range(held + 1))
    if chance < TOO_MANY_MISSES:
        warnings.append(
            "The intervals missed more often than chance explains, so trust today's forecast less than its interval "
            "says. A bad lot, a change of design, seasons or reports that come in batches can cause this."
        )
    if side := _leaning(settings, replays):
        warnings.append(
            f"Taken together, the forecasts ran too {side} by more than chance explains, so today's forecast and "
            f"reserve may be too {side} as well. Look at the lot watch and the fleet watch for a cause."
        )
    return warnings


def _cautions(settings: BacktestSettings, sample: Sample) -> list[str]:
    warnings, data = [], sample.data
    if data.count[data.failed & (data.upper - data.lower > settings.step / 3)].sum() > 0.25 * data.failures:
        warnings.append("Many failures were found only at inspections, so they come in lumps that no forecast follows.")
    undated = data.count[data.failed & ~(sample.table.numbers("report_delay") >= 0)].sum()
    if undated > 0.1 * data.failures:
        warnings.append(f"For {counted(undated, 'failure')} the day of report is missing, and no delay is assumed.")
    return warnings


_COLUMNS = ("failures", "returns", "lower", "upper", "outcome", "held")
_LABELS = {
    "forecasts": Label("Past forecasts"),
    "held": Label("Held"),
    "returns": Label("Returns forecast"),
    "outcome": Label("Returns that came"),
    "ran_low": Label("Forecasts ran low"),
    "ran_high": Label("Forecasts ran high"),
    "motor_types": Label("By motor type"),
    "motor_type": Label("Motor type"),
    "as_of": Label("As of"),
    "failures": Label("Failures known then"),
    "lower": Label("At least"),
    "upper": Label("At most"),
}

WARRANTY_BACKTEST = Method(
    slug="warranty-backtest",
    version="2",
    title="Backtest of the warranty forecast",
    description=(
        "Whether the warranty forecast can be trusted for these units. It forecasts again as of past days, from what "
        "had been reported by then, and sets each forecast against the returns that followed."
    ),
    question=Question.WARRANTY,
    settings=BacktestSettings,
    data=HISTORY,
    run=run,
    formula=(
        "At b = step, 2·step, … ago, a unit had the age current_age − b, and a failure was known if time + "
        "report_delay was no more than that. The reporting delay and the life are fitted to what was known, as in "
        "warranty-forecast, or as in plant-forecast where a motor_type column names several types. "
        "The outcome is the failures under warranty reported within the next step, among the units "
        "shipped by then."
    ),
    example=Example(
        "1,000 motors were shipped a year ago. Would a constant failure rate have predicted the last half year?",
        settings={"step": 6, "steps": 1, "distribution": "exponential"},
        file="history_simulated.csv",
        time_unit="months",
        expect={"returns": 19.586, "outcome": 23, "held": 1},
        credit="Made-up data. Closed form: the rate was 20/5,944 a month, and 980·(1 − exp(−6·20/5,944)) = 19.6.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[BacktestSettings]]:
    return [WARRANTY_BACKTEST]
