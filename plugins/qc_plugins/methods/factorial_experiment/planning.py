"""Before an experiment: its run sheet, or the regime of an accelerated test."""

from typing import Any

import numpy as np
import scipy

from qc_plugins import Axis, Chart, Label, Refusal, Result, Series
from qc_plugins.methods.factorial_experiment.settings import FactorialSettings
from qc_plugins.words import counted, number
from reliability_core.design import factorial

# Bohdan gives the levels in section 20, and the surface and the limits in section 25.
_WINDING_C, _STARTS = (120, 150), (2, 120)
_HOTTEST_WINDING_C, _HOTTEST_BEARING_C = 185, 150
_LISTED_STARTS = (2, 30, 60, 90, 120)
_ASSUMED = (
    "The surface was fitted to one series of class F induction motors, and its source does not restate how its factors "
    "are coded. The levels of its ageing experiment are assumed: 120 and 150 °C, 2 and 120 starts an hour. "
    "Use it to choose a regime, and measure the acceleration with life-stress."
)


def run_sheet(settings: FactorialSettings) -> Result:
    levels = dict.fromkeys(settings.factors, (-1.0, 1.0)) | settings.levels
    if not levels:
        raise Refusal("give the runs of an experiment; or levels, for a run sheet; or acceleration, for a test regime")
    response = settings.response or "response"
    if len(levels) > 8 or {"run", response} & set(levels):
        raise Refusal(f"a run sheet takes up to 8 factors, and none named run or {response}")
    runs = np.tile(factorial.run_sheet(len(levels)), (settings.replicates, 1))
    np.random.default_rng(settings.seed).shuffle(runs)
    rows = [
        {
            "run": place,
            **{name: _exact(pair[int(sign > 0)]) for (name, pair), sign in zip(levels.items(), signs, strict=True)},
            response: "",
        }
        for place, signs in enumerate(runs, 1)
    ]
    return Result(
        summary=f"Make these {counted(len(rows), 'run')} in the random order listed, and enter the {response} of each.",
        values={"runs": len(rows)},
        tables={"runs": rows},
        warnings=["Without replicates the model's adequacy cannot be tested."] if settings.replicates == 1 else [],
        labels={name: Label(name) for name in (*levels, response)},
    )


def _exact(level: float) -> int | float:
    return int(level) if level.is_integer() else level


def _acceleration(winding_c: Any, starts: float) -> Any:
    return factorial.winding_acceleration(factorial.code(winding_c, *_WINDING_C), factorial.code(starts, *_STARTS))


def _rising(starts: float) -> np.ndarray:
    """The temperatures at which the surface rises; below them the parabola turns up again, which no winding does."""
    temperatures = np.linspace(_WINDING_C[0], _HOTTEST_WINDING_C, 261)
    return temperatures[np.argmin(_acceleration(temperatures, starts)) :]


def _regimes(wanted: float) -> list[dict[str, Any]]:
    rows = []
    for starts in _LISTED_STARTS:
        low, high = _rising(starts)[[0, -1]]
        if _acceleration(low, starts) <= wanted <= _acceleration(high, starts):
            found = scipy.optimize.brentq(lambda at, starts=starts: _acceleration(at, starts) - wanted, low, high)
            rows.append({"starts_per_hour": starts, "winding_c": found, "extrapolated": found > _WINDING_C[1]})
    if not rows:
        raise Refusal(f"no regime up to {_HOTTEST_WINDING_C} °C and {_STARTS[1]} starts an hour gives {wanted:g} times")
    return rows


def regime(settings: FactorialSettings) -> Result:
    winding_c, starts = settings.test_winding_c, settings.test_starts_per_hour
    if (winding_c or 0) > _HOTTEST_WINDING_C:
        raise Refusal(f"above {_HOTTEST_WINDING_C} °C a class F winding fails in other ways than in service")
    if (settings.test_bearing_c or 0) > _HOTTEST_BEARING_C:
        raise Refusal(f"above {_HOTTEST_BEARING_C} °C bearings fail in other ways than in service")
    sentences, values, tables, beyond = [], {}, {}, False
    series = [
        Series("line", f"{often} starts an hour", _rising(often), _acceleration(_rising(often), often), colour=place)
        for place, often in enumerate(_LISTED_STARTS[::2])
    ]
    if winding_c is not None and starts is not None:
        if winding_c < (coolest := _rising(starts)[0]):
            raise Refusal(f"at {starts:g} starts an hour the surface means nothing below {coolest:g} °C; test hotter")
        values["acceleration"] = found = float(_acceleration(winding_c, starts))
        sentences.append(f"{winding_c:g} °C and {starts:g} starts an hour age a winding {number(found)} times as fast.")
        series.append(Series("points", "This regime", [winding_c], [found], colour="bad"))
        beyond = winding_c > _WINDING_C[1] or not _STARTS[0] <= starts <= _STARTS[1]
    if settings.acceleration is not None:
        tables["regimes"] = rows = _regimes(settings.acceleration)
        sentences.append(
            f"To age a winding {settings.acceleration:g} times as fast, the coolest regime is "
            f"{number(rows[-1]['winding_c'], '°C')} with {rows[-1]['starts_per_hour']} starts an hour."
        )
        beyond |= any(row["extrapolated"] for row in rows)
    if not sentences:
        raise Refusal("give acceleration, or test_winding_c and test_starts_per_hour")
    outside = ["A regime lies outside those levels, where the surface is extrapolated."] if beyond else []
    return Result(
        summary=" ".join(sentences),
        values={**values, "winding_limit_c": _HOTTEST_WINDING_C, "bearing_limit_c": _HOTTEST_BEARING_C},
        tables=tables,
        charts=[Chart("surface", "Acceleration of a test", Axis("Winding (°C)"), Axis("Acceleration", "log"), series)],
        warnings=[_ASSUMED, *outside],
        labels={
            "winding_c": Label("Winding", "°C"),
            "winding_limit_c": Label("Hottest winding allowed", "°C"),
            "bearing_limit_c": Label("Hottest bearing allowed", "°C"),
        },
    )
