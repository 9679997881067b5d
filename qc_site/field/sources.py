"""Shipments and returns as life data for any method."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from django.db.models import Q, Sum
from django.utils import timezone
from pydantic import Field

from qc_plugins import Method, Problem, Refusal, Settings, SettingsError, Table
from qc_plugins.kinds.life import LIFE
from qc_plugins.words import counted, suggestion
from qc_site.analysis.sources import Loaded, Source, register_source
from qc_site.catalog.families import families
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import snapshot
from qc_site.core.models import key_of
from qc_site.core.record_types import named
from qc_site.field import forecasts, watches
from qc_site.field.defaults import age_settings, default_settings
from qc_site.field.forecasts import types_in_the_field
from qc_site.field.histories import REPEAT_FAILURES, history_table
from qc_site.field.life import Selection, first_failures, load_fleet
from qc_site.field.life.costed import costed_fleet
from qc_site.field.life.fleet import DETAILS
from qc_site.field.life.groupings import OWN_COLUMNS, folded, groupings
from qc_site.field.life.plant import change_ages, plant_table
from qc_site.field.models import Return

_FEW_SPREAD = 0.05


class FieldParameters(Settings):
    motor_type: str | None = Field(None, title="Motor type", description="Use its shipments and returns.")
    as_of: date | None = Field(None, title="As of", description="Take the motors' ages on this day. Empty: today.")
    lot: str | None = Field(None, title="Lot", description="Only this lot.")
    mode: str | None = Field(None, title="Failure mode", description="Only this mode; others count as suspensions.")
    shipped_from: date | None = Field(None, title="Shipped from", description="Only motors shipped on or after this.")
    shipped_until: date | None = Field(None, title="Shipped until", description="Only motors shipped up to this.")


def _modes() -> list[str]:
    return sorted(Return.objects.exclude(mode="").values_list("mode", flat=True).distinct()[:200])


def _as_of(given: date | None) -> date:
    if given and given > timezone.localdate():
        raise Refusal(f"as_of {given} is in the future, and no motor is known to last until then")
    return given or timezone.localdate()


def selected(given: FieldParameters) -> tuple[Selection, str]:
    """The motors that the parameters choose, and their name."""
    lot = named(Lot, given.lot) if given.lot else None
    motor_type = named(MotorType, given.motor_type) if given.motor_type else lot.motor_type if lot else None
    if motor_type is None:
        raise SettingsError([Problem("name a motor type or a lot", "motor_type")])
    if lot and lot.motor_type != motor_type:
        raise Refusal(f"lot {lot} is of motor type {lot.motor_type}, not {motor_type}")
    if given.mode and given.mode.casefold() not in (mode.casefold() for mode in _modes()):
        raise Refusal(f"no return has the mode {given.mode!r}; {suggestion(given.mode, _modes())}")
    selection = Selection(
        motor_type,
        _as_of(given.as_of),
        lot,
        given.mode or "",
        given.shipped_from or date.min,
        given.shipped_until or date.max,
    )
    period = f"shipped {given.shipped_from or '…'} to {given.shipped_until or '…'}"
    parts = [motor_type, lot and f"lot {lot}", given.mode, (given.shipped_from or given.shipped_until) and period]
    return selection, ", ".join(str(part) for part in parts if part)


class _WholeType(Loaded):
    def settings_for(self, method: Method[Any], given: Mapping[str, Any]) -> dict[str, Any]:
        """The forecast is then that of the type's page, which takes delays and costs from the table or the plant."""
        plain = (
            given.get("model") == "distribution"
            or given.get("shape")
            or given.get("distribution", "weibull") not in ("", None, "weibull")
        )
        if method.slug != "warranty-forecast" or plain or not self.motor_type or not self.as_of:
            return super().settings_for(method, given)
        return Loaded(self.table, self.label, forecasts.model_settings(self.motor_type, self.as_of)).settings_for(
            method, given
        )


def _load(given: FieldParameters, columns: Sequence[str] = (), *, costed: bool = False) -> Loaded:
    selection, label = selected(given)
    further = _further({folded(name) for name in columns} - OWN_COLUMNS)
    kept = {column: name for column, name in further.items() if name}
    whole = selection == Selection(selection.motor_type, selection.as_of)
    fleet = costed_fleet(selection, kept) if costed and whole else load_fleet(selection, dated=True, kept=kept)
    table = fleet.table((*DETAILS, "customer", *fleet.kept))
    table = replace(table, notes=(*table.notes, *_spread(selection, further)))
    changes = change_ages(selection.motor_type, selection.as_of)
    defaults = (
        default_settings(selection, fleet.cost_factor) | age_settings(fleet) | ({"changes": changes} if changes else {})
    )
    if selection != Selection(selection.motor_type, timezone.localdate()):
        return Loaded(table, label, defaults, selection.motor_type, selection.as_of)
    return _WholeType(table, label, defaults, selection.motor_type, selection.as_of)


def _further(wanted: set[str]) -> dict[str, str]:
    """For a name that is none of them, all: whatever refuses that name then lists what there is."""
    offered = groupings() if wanted else {}
    chosen = {column: name for column, name in offered.items() if folded(column) in wanted}
    return chosen if len(chosen) >= len(wanted) else offered


def _spread(selection: Selection, further: Mapping[str, str]) -> Iterator[str]:
    """A return that does not tell its group is placed as if all groups were alike."""
    for column, name in further.items():
        told = Q(shipment__isnull=False) | (Q(lot__extra__has_key=name) if name else ~Q(customer_key=""))
        sums = first_failures(selection).aggregate(all=Sum("quantity"), told=Sum("quantity", filter=told, default=0))
        if sums["all"] and (unknown := sums["all"] - sums["told"]) > _FEW_SPREAD * sums["all"]:
            yield (
                f"{unknown:,} of {counted(sums['all'], 'return')} do not tell their {column}. They are spread over the "
                "groups as if those were alike, so any real difference looks smaller here."
            )


class FieldSource(Source):
    def read_with(self, method: Method[Any], parameters: Mapping[str, Any], columns: Sequence[str]) -> Loaded:
        if method.slug == "warranty-forecast":
            with snapshot():
                costed: Any = _load(FieldParameters.parse(parameters), columns, costed=True)
            return replace(costed, table=forecasts.for_a_forecast(costed.table, costed.motor_type))
        if method.slug == REPEAT_FAILURES:
            with snapshot():
                selection, label = selected(FieldParameters.parse(parameters))
                defaults = {"mission_time": selection.motor_type.warranty_months}
                return Loaded(history_table(selection), label, defaults, selection.motor_type, selection.as_of)
        watch = method.slug == watches.FLEET_WATCH
        loaded = super().read_with(method, parameters, [*columns, *groupings()] if watch else columns)
        if watch and loaded.as_of:
            return replace(loaded, defaults={**loaded.defaults, **watches.fleet_watch_settings(loaded.as_of)})
        return loaded


FIELD = register_source(
    FieldSource(
        "field",
        "Shipments and returns",
        LIFE,
        FieldParameters,
        _load,
        choices={
            "motor_type": lambda: MotorType.objects.order_by("code").values_list("code", flat=True),
            "lot": lambda: Lot.objects.order_by("-produced_on").values_list("code", flat=True)[:300],
            "mode": _modes,
        },
        groupings=lambda: ["lot", "wire_batch", *groupings()],
        load_with=_load,
    )
)


class PlantParameters(Settings):
    plant: bool = Field(True, title="Whole plant", description="Every motor type, or those of the family.")
    family: str | None = Field(None, title="Family", description="Only the motor types of this family.")
    as_of: date | None = Field(None, title="As of", description="Use what was known on this day. Empty: today.")


class PlantSource(Source):
    def suits(self, method: Method[Any]) -> bool:
        """Any other method would take all motor types for one."""
        return method.slug in ("plant-forecast", "fleet-watch", "warranty-backtest")

    def read_with(self, method: Method[Any], parameters: Mapping[str, Any], columns: Sequence[str]) -> Loaded:
        if method.slug == "plant-forecast":
            with snapshot():
                loaded = _load_plant(PlantParameters.parse(parameters), partial(plant_table, costed=True))
            return replace(loaded, table=replace(loaded.table, notes=tuple(forecasts.backtest_warnings())))
        if method.slug == watches.FLEET_WATCH:
            with snapshot():
                loaded = _load_plant(PlantParameters.parse(parameters), watches.fleet_watch_table)
            return replace(loaded, defaults=watches.fleet_watch_settings(loaded.defaults["today"]))
        loaded = super().read_with(method, parameters, columns)
        if method.slug == "warranty-backtest":
            return replace(loaded, table=forecasts.as_history(loaded.table), defaults={"last_day": loaded.as_of})
        return loaded


def plant_types(family: str = "") -> list[MotorType]:
    types = [kind for kind in types_in_the_field().order_by("code") if key_of(family) in ("", key_of(kind.family))]
    if family and not types:
        raise Refusal(f"nothing of a family {family} has been shipped; {suggestion(family, _families())}")
    return types


def _families() -> list[str]:
    return list(families().values())


def _load_plant(given: PlantParameters, table: Callable[[list[MotorType], date], Table] = plant_table) -> Loaded:
    as_of = _as_of(given.as_of)
    label = f"family {given.family}" if given.family else "the whole plant"
    return Loaded(table(plant_types(given.family or ""), as_of), label, {"today": as_of}, as_of=as_of)


WHOLE_PLANT = register_source(
    PlantSource("plant", "The whole plant's records", LIFE, PlantParameters, _load_plant, {"family": _families})
)
