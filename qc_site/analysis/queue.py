"""Asking for an analysis."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction

from qc_plugins import Method, Refusal, Table, default_registry
from qc_site.analysis import lifecycle
from qc_site.analysis.impatient import checked_settings
from qc_site.analysis.inputs import FROM_MOTOR_TYPE, gather
from qc_site.analysis.models import AnalysisInput, AnalysisRun, storable
from qc_site.analysis.outcome import analyze
from qc_site.analysis.pruning import thin_out
from qc_site.analysis.sources import Source, source_named
from qc_site.analysis.standing import STANDINGS, refresh
from qc_site.analysis.waking import wake_on_commit
from qc_site.core.database import writing

_REPEATED = ("settings", "input_id", "input_name", "subject", "motor_type_id", "as_of", "source", "parameters")


def submit(
    method: str | Method[Any],
    settings: Mapping[str, Any] | None = None,
    *,
    table: Table | None = None,
    source: str | Source | None = None,
    parameters: Mapping[str, Any] | None = None,
    motor_type: str = "",
    as_of: date | None = None,
    user: Any = None,
    label: str = "",
) -> AnalysisRun:
    """Queue a method on a table, on a source's records as they are now, or on settings alone.

    The motor type with the code `motor_type`, or that of the records, fills in settings left out, as of `as_of`.
    Raises `SettingsError` for faulty settings or parameters, and `Refusal` for whatever else can be told at once.
    """
    chosen = default_registry().get(method if isinstance(method, str) else method.slug)
    run = AnalysisRun(method=chosen.slug, method_version=chosen.version, requested_by=user)
    if source and table is not None:
        raise Refusal("give a table or stored records, not both")
    origin = (source_named(source) if isinstance(source, str) else source) if source else None
    inputs = gather(chosen, settings or {}, source=origin, parameters=parameters, motor_type=motor_type, as_of=as_of)
    run.motor_type, run.as_of = inputs.motor_type, inputs.as_of
    if origin:
        table, label, run.source = inputs.table, label or inputs.label, origin.name
        run.parameters = origin.parameters.parse(parameters or {}).model_dump(mode="json", exclude_unset=True)
    if inputs.supplied:
        run.parameters[FROM_MOTOR_TYPE] = inputs.supplied
    run.settings = checked_settings(chosen.settings, inputs.settings, with_defaults=False)
    if table is not None and chosen.data is None:
        raise Refusal(f"{chosen.slug} works from its settings alone and takes no data")
    if table is None and chosen.data is not None and not chosen.data_optional:
        raise Refusal(f"{chosen.slug} needs data: a table of {chosen.data.title.lower()}")
    stored = None
    if table is not None:
        stored = AnalysisInput.of(table)
        run.input_id, run.input_name = stored.hash, storable(table.source, 255)
    run.subject = storable(inputs.subject(label or run.input_name), 255)
    with transaction.atomic():
        if stored:
            stored.store()
        run.save()
        wake_on_commit()
    return run


def rerun(run: AnalysisRun, user: Any = None) -> AnalysisRun:
    """A new run on the same stored input and settings. It never becomes an automatic analysis's current result."""
    if not run.can_rerun:
        raise Refusal(f"{run} has no stored input to run again")
    method = default_registry().get(run.method)
    again = AnalysisRun.objects.create(
        method=method.slug,
        method_version=method.version,
        requested_by=user,
        rerun_of=run,
        **{name: getattr(run, name) for name in _REPEATED},
    )
    wake_on_commit()
    return again


def retry(run: AnalysisRun, user: Any = None) -> AnalysisRun:
    """A new run in place of one that failed; an automatic one reads today's records. Asking twice queues one."""
    if run.state != AnalysisRun.State.FAILED and not run.followup_error:
        raise Refusal(f"{run} has not failed, so there is nothing to retry")
    with writing():
        if not run.standing:
            return run.reruns.filter(state__in=AnalysisRun.OPEN).first() or rerun(run, user)
        if run.standing in STANDINGS and run.subject_id is not None:
            refresh(run.standing, [run.subject_id])
        queued = lifecycle.waiting().filter(standing=run.standing, subject_id=run.subject_id, attempts=0)
        if not queued.update(requested_by=user, rerun_of=run):
            raise Refusal(f"{run.subject} is no longer analysed automatically")
        return queued.get()


def run_pending() -> int:
    """Compute every waiting run in this process, with no time limit, until none is left. Return how many.

    Then thin out the runs that they replace, as the sweep would.
    """
    count = 0
    while run := lifecycle.claim(lifecycle.waiting()):
        count += lifecycle.end(run, *lifecycle.compute(run, analyze))
    thin_out()
    return count
