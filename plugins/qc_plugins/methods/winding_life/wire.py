"""The wire's strength and ageing at the winding's temperature, from specimens, settings or both."""

from dataclasses import dataclass, replace

from qc_plugins import Problem, SettingsError, Table
from qc_plugins.insulation.ovens import AgeingStudy, Ovens, given_rate, given_rate_problems
from qc_plugins.insulation.settings import missing, superfluous
from qc_plugins.insulation.specimens import Specimens, weak_population
from qc_plugins.methods.winding_life.settings import WindingSettings
from reliability_core.insulation.ageing import AgeingCurve, fit_ageing

DESIGN = ("turns_per_coil", "coils_per_phase", "voltage_kv", "starts_per_hour", "winding_c")
STRENGTH, RATES = ("initial_kv", "initial_sd_kv"), ("ageing_rate", "scatter_rate")


@dataclass(frozen=True)
class Wire:
    """`draws` carry the uncertainty of whatever was fitted; `study` is there if the ageing was."""

    curve: AgeingCurve
    draws: AgeingCurve | None
    warnings: list[str]
    study: AgeingStudy | None = None


def wire_of(settings: WindingSettings, table: Table | None) -> Wire:
    """Refuses with everything that is missing, the winding's design included."""
    specimens = None if table is None else Specimens.of(table)
    ovens = Ovens.of(specimens, settings) if specimens else None
    aged = bool(ovens and ovens.hours.any())
    if problems := missing(settings, DESIGN) + _problems(settings, ovens):
        raise SettingsError(problems)
    assert settings.winding_c is not None
    if specimens and aged:
        study = AgeingStudy.of(specimens, settings, settings.seed)
        curve, draws, said = study.at(settings.winding_c)
        return Wire(curve, draws, said + study.warnings(settings.confidence), study)
    factor, said = given_rate(settings, settings.winding_c)
    rates = {name: factor * (getattr(settings, name) or 0.0) for name in RATES}
    if settings.scatter_rate is None:
        said.append("No scatter_rate was given, so the scatter is assumed to stay as it is while the mean falls.")
    if not (specimens and ovens):
        return Wire(AgeingCurve(settings.initial_kv, settings.initial_sd_kv, **rates), None, said)
    fit = fit_ageing(specimens.data, ovens.hours)
    said.append("The bounds allow for the uncertainty of the initial strength alone; the rates are taken as exact.")
    said += specimens.warnings + weak_population(specimens.data, "normal")
    return Wire(replace(fit.curve, **rates), replace(fit.draws(settings.seed), **rates), said)


def _problems(settings: WindingSettings, ovens: Ovens | None) -> list[Problem]:
    fitted = "this is fitted to the specimens; leave it out, or give no table"
    if ovens and ovens.hours.any():
        return superfluous(settings, STRENGTH + RATES, fitted) + ovens.problems(settings, settings.winding_c)
    if ovens:
        problems = superfluous(settings, STRENGTH, fitted)
        problems += missing(settings, ["ageing_rate"], "no specimen is aged; add aged specimens, or give a value")
    else:
        problems = missing(settings, [*STRENGTH, "ageing_rate"], "give a table of specimens, or a value")
    return problems + ([] if settings.ageing_rate is None else given_rate_problems(settings, settings.winding_c))
