"""What a method is given: the user's own, then what stored records supply, then what the motor type does."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from django.utils import timezone

from qc_plugins import Method, Problem, Refusal, SettingsError, Table
from qc_site.analysis.impatient import checked_settings
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.sources import Source, is_empty
from qc_site.analysis.type_defaults import defaults_of, left_to_the_type
from qc_site.catalog.models import MotorType
from qc_site.core.database import snapshot
from qc_site.core.record_types import named

# The key in a run's `parameters` that lists the settings its motor type supplied.
FROM_MOTOR_TYPE = "from_motor_type"
# The setting in which a method names the column that it groups by.
GROUP_SETTING = "column"
_FROM = "From motor type "


@dataclass(frozen=True)
class Inputs:
    """`supplied` names the settings that came from `motor_type`; `label` describes the stored records."""

    settings: dict[str, Any]
    table: Table | None = None
    label: str = ""
    motor_type: MotorType | None = None
    as_of: date | None = None
    supplied: list[str] = field(default_factory=list)

    @property
    def origin(self) -> str:
        return f"{_FROM}{self.motor_type}: {', '.join(self.supplied)}" if self.supplied else ""

    def subject(self, label: str) -> str:
        return ". ".join(filter(None, (label, self.origin)))


def supplied_to(run: AnalysisRun) -> list[str]:
    return list(run.parameters.get(FROM_MOTOR_TYPE, ()))


def data_label(run: AnalysisRun) -> str:
    """The run's subject, less what it says of the motor type's settings."""
    return run.subject.rpartition(_FROM)[0].removesuffix(". ") if supplied_to(run) else run.subject


def gather(
    method: Method[Any],
    settings: Mapping[str, Any],
    *,
    source: Source | None = None,
    parameters: Mapping[str, Any] | None = None,
    motor_type: str = "",
    as_of: date | None = None,
    by: str | None = None,
) -> Inputs:
    """Raises `SettingsError` if the settings, once filled in, are not ones the method can take.

    Stored records bring the column that the caller will divide them `by`, and the one that the method groups by.
    """
    inputs = Inputs(dict(settings), as_of=as_of)
    if as_of and as_of > timezone.localdate():
        raise Refusal(f"as_of {as_of} is in the future")
    if source:
        given = parameters or {}
        columns = [name for name in (by, settings.get(GROUP_SETTING)) if isinstance(name, str) and name]
        loaded = (
            source.read_with(method, given, columns) if columns and source.load_with else source.read(method, given)
        )
        filled = loaded.settings_for(method, settings)
        inputs = Inputs(filled, loaded.table, loaded.label, loaded.motor_type, loaded.as_of or as_of)
    if motor_type:
        chosen = named(MotorType, motor_type)
        if inputs.motor_type not in (None, chosen):
            raise Refusal(f"the records are of motor type {inputs.motor_type}, not {chosen}")
        inputs = replace(inputs, motor_type=chosen)
    wanted = left_to_the_type(method, settings)
    if inputs.motor_type is None or not wanted:
        return inputs
    with snapshot():
        known = defaults_of(inputs.motor_type, inputs.as_of or timezone.localdate(), wanted)
    filled = inputs.settings | {name: value for name, value in known.items() if is_empty(inputs.settings.get(name))}
    supplied = [name for name, value in known.items() if filled[name] == value]
    # Without its connection, such a method would take the line voltage for that of one phase.
    if "voltage_kv" in supplied and "connection" in method.settings.model_fields and is_empty(filled.get("connection")):
        cause = f"motor type {inputs.motor_type} supplies its line voltage, so say whether it is in star or delta"
        raise SettingsError([Problem(cause, "connection")])
    try:
        checked_settings(method.settings, filled, with_defaults=False)
    except SettingsError as error:
        remarks = dict.fromkeys(set(wanted) - set(known), f"; motor type {inputs.motor_type} does not supply one")
        remarks |= dict.fromkeys(supplied, f"; the value comes from motor type {inputs.motor_type}")
        raise SettingsError(
            replace(p, cause=p.cause + remarks.get(p.column or "", "")) for p in error.problems
        ) from None
    return replace(inputs, settings=filled, supplied=supplied)
