"""From readings of wear to one rate for each brush."""

import numpy as np

from qc_plugins.errors import InputError
from qc_plugins.kinds.design import WEAR
from qc_plugins.repeats import Units
from qc_plugins.tables import Table
from qc_plugins.words import counted, fixed
from reliability_core.base.arrays import Floats

# A reading may fall short of an earlier one by this share of the greatest wear, as an error of measurement.
_GAUGE = 0.1
_UNSTEADY = 1.25


def wear_rates(table: Table) -> tuple[Floats, list[str]]:
    """Wear adds up, so a brush's last reading holds all the earlier ones. Given rates are averaged."""
    given, hours, worn = (table.numbers(name) for name in ("rate", "hours", "wear_mm"))
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(np.isnan(given), worn / hours, given)
    further = [name for name in table.columns if name != "brush" and not WEAR.column(name)]
    if "brush" not in table:
        return rates, _unnamed(table, further)
    units = Units.of(table, "brush")
    if _ties(units, hours):
        # Names start anew in each motor, say.
        options = (Units.of(table, "brush", [name]) for name in further)
        units = next((one for one in options if one.repeated.any() and not _ties(one, hours)), units)
    if not units.repeated.any():
        return rates, []
    brush = np.unique(np.where(units.codes < 0, -1 - np.arange(len(table)), units.codes), return_inverse=True)[1]
    if problems := table.problems(
        _falls(brush, hours, worn),
        "wear_mm",
        "this brush had worn more at an earlier reading; give all the wear since new, and a new brush a new name",
    ):
        raise InputError(problems, table.source)
    latest = np.zeros(brush.max() + 1)
    np.fmax.at(latest, brush, hours)
    used = ~(hours < latest[brush]) | ~np.isnan(given)
    own = np.bincount(brush, rates * used) / np.bincount(brush, used)
    said = f"The {len(table):,} readings are of {counted(own.size, 'brush', 'brushes')}, and each brush counts once."
    early = (hours <= latest[brush] / 2) & np.isnan(given) & (own[brush] > 0)
    return own, [said, *units.warnings, *_unsteady(rates[early] / own[brush][early])]


def _ties(units: Units, hours: Floats) -> bool:
    pairs = (units.codes + 1j * hours)[units.repeated & ~np.isnan(hours)]
    return np.unique(pairs).size < pairs.size


def _falls(brush: np.ndarray, hours: Floats, worn: Floats) -> np.ndarray:
    order, falls = np.lexsort((hours, brush)), np.zeros(brush.size, dtype=bool)
    follows = (np.diff(brush[order]) == 0) & (np.diff(hours[order]) > 0)
    falls[order[1:]] = follows & (np.diff(worn[order]) < -_GAUGE * np.nan_to_num(worn).max())
    return falls


def _unsteady(ratios: Floats) -> list[str]:
    """`ratios` are the rates of early readings over those of the same brushes' last."""
    if ratios.size < 3 or 1 / _UNSTEADY < (ratio := float(np.median(ratios))) < _UNSTEADY:
        return []
    return [
        f"The wear is not steady: early readings give {fixed(ratio, 2)} times the rate of the last ones. The method "
        f"assumes a steady rate, so real life may be {'longer' if ratio > 1 else 'shorter'}. Check that wear_mm is "
        "all the wear since new."
    ]


def _unnamed(table: Table, further: list[str]) -> list[str]:
    """Whether the rows look like repeated readings, though no column says of which brush."""
    hours, worn = table.numbers("hours"), table.numbers("wear_mm")
    options = [(name, Units.of(table.unwatched(), name)) for name in further]
    likely = (
        name
        for name, units in options
        if units.repeated.mean() > 0.5
        and np.unique(units.codes).size > 1
        and not _ties(units, hours)
        and not _falls(units.codes, hours, worn).any()
    )
    name = next(likely, None)
    rounds = np.unique(hours[~np.isnan(hours)], return_counts=True)[1]
    if name is None and not (rounds.size > 1 and np.median(rounds) > 1):
        return []
    return [
        "Each row is taken for another brush. If the same brushes were read several times, the bounds are far too "
        f"narrow: {f'rename the column {name} to brush' if name else 'add a column brush that names them'}."
    ]
