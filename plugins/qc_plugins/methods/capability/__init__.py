"""`capability`: control charts, Cpk, and whether the process has drifted."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from qc_plugins import Confidence, Example, Label, Method, Question, Refusal, Result, Settings, Table, hookimpl
from qc_plugins.kinds.routine import READINGS
from qc_plugins.life.wording import between
from qc_plugins.methods.capability.charts import charts
from qc_plugins.words import counted, number, rounded
from reliability_core.base.arrays import Pair
from reliability_core.process import capability
from reliability_core.process.drift import FEWEST, WINDOW, Drift, drift

_FEWEST, _FEW, _LARGEST_SUBGROUP = 5, 30, 25


class CapabilitySettings(Settings):
    lower: float | None = Field(None, ge=-1e31, le=1e31, title="Lower limit", description="Empty if there is none.")
    upper: float | None = Field(None, ge=-1e31, le=1e31, title="Upper limit", description="Empty if there is none.")
    unit: str = Field("", max_length=32, title="Unit", description="Of the readings and limits.")
    required_cpk: float = Field(1.33, gt=0, le=10, title="Cpk required", description="From here on it is capable.")
    latest: int | None = Field(
        None, ge=_FEWEST, title="Latest readings", description="Take the charts and indices from only so many."
    )
    watched: int | None = Field(
        None, ge=0, title="Readings watched", description="Look for a drift in only so many of the latest."
    )
    confidence: Confidence = 0.9

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower has to be below upper")
        return self


def _subgroups(table: Table) -> np.ndarray | None:
    if "subgroup" not in table or not (named := table["subgroup"] != "").any():
        return None
    if not named.all():
        raise Refusal(f"line {table.lines[~named][0]} has no subgroup; give one on every row or on none")
    places: dict[str, int] = {}
    subgroups = np.array([places.setdefault(name, len(places)) for name in table["subgroup"]])
    if (size := np.bincount(subgroups).max()) > _LARGEST_SUBGROUP:
        raise Refusal(
            f"a subgroup has {size:,} readings, and ranges suit up to {_LARGEST_SUBGROUP}; leave subgroup out"
        )
    return subgroups


def _indices(settings: CapabilitySettings, process: capability.Process) -> dict[str, tuple[float, Pair]]:
    lower, upper, found = settings.lower, settings.upper, {}
    margins = [sign * (limit - process.mean) for sign, limit in ((-1, lower), (1, upper)) if limit is not None]
    scatters = {"c": (process.sd_within, process.freedom_within), "p": (process.sd_overall, process.count - 1)}
    for letter, (sd, freedom) in scatters.items():
        if margins:
            found[f"{letter}pk"] = capability.margin_index(
                min(margins), sd, process.count, freedom, settings.confidence
            )
        if lower is not None and upper is not None:
            found[f"{letter}p"] = capability.width_index(lower, upper, sd, freedom, settings.confidence)
    return found


def _direction(settings: CapabilitySettings, found: Drift | None) -> str:
    """A move away from the only limit is no cause for alarm."""
    if found is None:
        return "not watched"
    ahead, behind = (settings.upper, settings.lower)[:: found.direction or 1]
    if not found.direction or (ahead is None and behind is not None):
        return "none"
    return "up" if found.direction > 0 else "down"


def _finely(value: float, step: float, unit: str) -> str:
    """With enough digits to show a difference of `step`."""
    decimals = 1 - int(np.floor(np.log10(step)))
    return f"{rounded(value, decimals):,.15g} {unit}".strip()


def _judgement(settings: CapabilitySettings, values: dict[str, Any], bounds: dict[str, Pair]) -> tuple[str | None, str]:
    if "cpk" not in values:
        return None, "Without limits there is no Cpk."
    required, outside = settings.required_cpk, values["outside"]
    cpk = f"Cpk is {number(values['cpk'])} ({between(bounds['cpk'], settings.confidence)})"
    seen = f"{outside:,} of" if outside else "None of"
    seen += f" {counted(values['readings'], 'reading')} {'are' if outside > 1 else 'is'} outside the limits."
    if values["cpk"] < required:
        return "not-capable", f"The process is not capable: {cpk}, and {required:g} is required. {seen}"
    if bounds["ppk"][1] < required or outside > 0.001 * values["readings"]:
        overall = f"over all readings Ppk is {number(values['ppk'])}"
        return "not-capable", f"The process is not capable, although {cpk}: {overall}. {seen}"
    return "capable", f"The process is capable: {cpk}. {seen}"


def run(settings: CapabilitySettings, table: Table) -> Result:
    if len(table) < _FEWEST:
        raise Refusal(
            f"there {'is' if len(table) == 1 else 'are'} only {counted(len(table), 'reading')}; it takes {_FEWEST}"
        )
    lower = -np.inf if settings.lower is None else settings.lower
    upper = np.inf if settings.upper is None else settings.upper
    history = table["value"]
    unwatched = 0 if settings.watched is None else max(len(table) - settings.watched, 0)
    found = drift(history[unwatched:], lower, upper)
    table = table.where(np.arange(len(table))[-(settings.latest or len(table)) :])
    readings, unit, subgroups = table["value"], settings.unit, _subgroups(table)
    process = capability.describe(readings, subgroups)
    indices, stable = _indices(settings, process), process.stable
    values: dict[str, Any] = {name: index for name, (index, _) in indices.items()} | {
        "mean": process.mean,
        "sd_within": process.sd_within,
        "sd_overall": process.sd_overall,
        "readings": process.count,
        "outside": int(((readings < lower) | (readings > upper)).sum()),
        "beyond_control": int(process.level.beyond.sum()),
        "runs": int((process.level.run_lengths == capability.RUN).sum()),
        "drift": _direction(settings, found),
    }
    bounds = {name: pair for name, (_, pair) in indices.items()}
    verdict, summary = _judgement(settings, values, bounds)
    if found and values["drift"] != "none":
        usual, recent = (_finely(mean, found.allowed, unit) for mean in (found.usual, np.median(history[-WINDOW:])))
        moved = f"The readings have drifted {values['drift']}: the last {WINDOW} lie around {recent}"
        limit = upper if found.direction > 0 else lower
        towards = f" The limit is {f'{limit:.15g} {unit}'.strip()}." if np.isfinite(limit) else ""
        failed = int(((history[-WINDOW:] < lower) | (history[-WINDOW:] > upper)).sum())
        past = f" {failed} of them {'is' if failed == 1 else 'are'} outside already." if failed else ""
        verdict, summary = "drifting", f"{moved}, against {usual} earlier.{towards}{past}"
    warnings = []
    if not stable or verdict == "drifting":
        warnings.append("The process is not stable, so Cpk may promise more than it delivers. Go by Ppk.")
    if capability.far_from_normal(readings):
        warnings.append("The readings are far from normal, so Cpk and Ppk do not tell the share outside the limits.")
    elif np.diff(np.unique(readings)).min() > 1.5 * process.sd_within:
        warnings.append("The readings have too few digits for their scatter, so the indices are rough.")
    if process.count < _FEW:
        warnings.append(f"The indices rest on only {process.count} readings; take {_FEW} or more.")
    return Result(
        summary=summary,
        verdict=verdict,
        values=values,
        bounds=bounds,
        charts=charts(table, process, (settings.lower, settings.upper), unit),
        warnings=warnings,
        labels={
            "cp": Label("Cp (if it were centred)"),
            "cpk": Label("Cpk (short term)"),
            "pp": Label("Pp (if it were centred)"),
            "ppk": Label("Ppk (over all readings)"),
            "mean": Label("Mean", unit),
            "sd_within": Label("Standard deviation, short term", unit),
            "sd_overall": Label("Standard deviation, overall", unit),
            "outside": Label("Readings outside the limits"),
            "beyond_control": Label("Points beyond the control limits"),
            "runs": Label(f"Runs of {capability.RUN} on one side"),
        },
    )


CAPABILITY = Method(
    slug="capability",
    version="1",
    title="Control charts and capability",
    description=(
        "Whether a measured characteristic is steady, and how safely it stays within its limits. Give the readings in "
        "order of time, singly or in subgroups."
    ),
    question=Question.PROCESS,
    settings=CapabilitySettings,
    data=READINGS,
    run=run,
    verdicts=("capable", "not-capable", "drifting"),
    formula=(
        "sd_within = mean range/d₂, from moving ranges of two without subgroups. Cp = (upper − lower)/(6·sd_within), "
        "and Cpk = distance from the mean to the nearer limit/(3·sd_within); Pp and Ppk take the overall standard "
        "deviation. Bounds are chi-square for Cp and Bissell's for Cpk. A process is capable if Cpk is as required, "
        "Ppk is not clearly below that, and at most 1 reading in 1,000 is outside. The charts mark points beyond "
        f"three standard deviations, and runs of {capability.RUN} on one side. From {FEWEST} readings on, a drift is a "
        f"mean of the last {WINDOW} that is further from that of the earlier half than chance allows once in a million "
        "looks, than four times the scatter of such means in that half, and than a third of the way to the limit, "
        "taken as 1 to 2 standard deviations."
    ),
    example=Example(
        "A winding's resistance, in six subgroups of five.",
        settings={"lower": 4.5, "upper": 4.9, "unit": "Ω"},
        file="resistance_simulated.csv",
        expect={"sd_within": 0.042992, "cp": 1.5507, "cpk": 1.3956},
        credit="Made-up figures with a mean of 4.72 and a mean range of 0.1: sd_within = 0.1/2.326.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[CapabilitySettings]]:
    return [CAPABILITY]
