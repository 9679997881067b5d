"""Plugins installed the way pip installs them: a module, and a dist-info folder that names its entry point."""

import sys
from contextlib import contextmanager

from qc_plugins import default_registry

GOOD = """
from typing import Literal

from pydantic import Field

from qc_plugins import (
    Axis, Chart, Column, DataKind, Example, Label, Method, Refusal, Result, Series, Settings, hookimpl,
)

GAPS = DataKind("air-gaps", "Air gaps", (Column("gap_mm", description="Measured gap.", required=True, minimum=0),))


class GapSettings(Settings):
    limit_mm: float = Field(gt=0, title="Largest gap", description="Widest gap allowed, in mm.")
    statistic: Literal["mean", "max"] = Field("mean", title="Statistic")
    strict: bool = Field(True, title="Strict")
    skip_rows: list[int] = Field([], title="Rows to skip")


def run(settings, table):
    print("a plugin that chatters")
    gaps = [gap for row, gap in enumerate(table["gap_mm"].tolist(), 1) if row not in settings.skip_rows]
    if len(gaps) < 2:
        raise Refusal("measure at least two motors")
    if max(gaps) > 100:
        raise KeyError("oops")
    gap = max(gaps) if settings.statistic == "max" else sum(gaps) / len(gaps)
    points = Series("points", "Gap", range(len(gaps)), gaps)
    return Result(
        summary=f"The air gap is {gap:.2f} mm.",
        verdict="accept" if gap <= settings.limit_mm else "reject",
        values={"gap": gap, "unknown": float("nan")},
        bounds={"gap": (min(gaps), max(gaps))},
        labels={"gap": Label("Air gap", "mm")},
        charts=[Chart("gaps", "Gaps by motor", Axis("Motor"), Axis("Gap (mm)"), [points])],
    )


class PowerSettings(Settings):
    torque_nm: float = Field(title="Torque")
    speed_rad_s: float = Field(100, title="Speed")


def power(settings, table):
    watts = settings.torque_nm * settings.speed_rad_s
    return Result(summary=f"The shaft gives {watts:g} W.", values={"power_w": watts})


@hookimpl
def motorqc_methods():
    return [
        Method(
            slug="air-gap", version="3", title="Air gap check", description="Judges the gap of rotor and stator.",
            settings=GapSettings, run=run, data=GAPS, verdicts=("accept", "reject"), question="Is it assembled well?",
        ),
        Method(
            slug="shaft-power", version="1", title="Shaft power", description="Torque times speed.",
            settings=PowerSettings, run=power, example=Example("A small motor.", {"torque_nm": 3}),
        ),
    ]
"""
BROKEN = "import a_module_that_is_not_installed"
MISSPELT = """
from qc_plugins import hookimpl

@hookimpl
def motorqc_method():
    return []
"""
PLUGINS = {"acme_broken": BROKEN, "acme_gaps": GOOD, "acme_misspelt": MISSPELT}
GAPS_CSV = "gap_mm,line\n0.4,A\n0.6,A\n0.8,B\n"


def install(folder, plugins=PLUGINS):
    for name, source in plugins.items():
        (folder / f"{name}.py").write_text(source)
        info = folder / f"{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[motorqc]\n{name} = {name}\n")


@contextmanager
def installed(folder, plugins=PLUGINS):
    """Put the plugins on this process's path, and let the registry discover them afresh."""
    install(folder, plugins)
    sys.path.append(str(folder))
    default_registry.cache_clear()
    try:
        yield default_registry()
    finally:
        sys.path.remove(str(folder))
        default_registry.cache_clear()
        for name in plugins:
            sys.modules.pop(name, None)
