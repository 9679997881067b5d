"""What a winding's prediction still lacks, said in terms of records. The method would name its settings instead."""

from collections.abc import Iterator

from django.db.models import Sum

from qc_plugins.words import counted
from qc_site.lab.models import Batch, Specimen, Winding

DESIGN = ("turns_per_coil", "coils_per_phase", "voltage_kv", "starts_per_hour", "winding_c")


def missing_for(winding: Winding) -> list[str]:
    """Everything at once, so that nobody learns of one gap after another."""
    kind = winding.motor_type
    labels = {field.name: str(field.verbose_name) for field in kind._meta.fields}
    found = list(_of_batch(winding.batch, kind.winding_c))
    if gaps := [labels[name] for name in DESIGN if getattr(kind, name) is None]:
        found.append(f"Motor type {kind} lacks its {', '.join(gaps)}.")
    return found


def _of_batch(batch: Batch, winding_c: float | None) -> Iterator[str]:
    kept = batch.specimens.filter(excluded=False, count__gt=0)
    ovens = dict(kept.exclude(Specimen.UNAGED).values_list("temperature_c").annotate(Sum("count")).order_by())
    if not kept.exists():
        state = "that are not excluded" if batch.specimens.exists() else "yet"
        yield f"Batch {batch} has no specimens {state}; it needs unaged ones, and ones aged in an oven."
    elif not ovens:
        yield f"Batch {batch} has no specimens aged in an oven, so its rate of ageing is unknown."
    if unknown := ovens.pop(None, 0):
        yield f"Batch {batch} lacks the oven temperature of {counted(unknown, 'aged specimen')}."
    if len(ovens) == 1 and winding_c not in ovens and not (batch.activation_energy_ev or batch.halving_c):
        yield (
            f"Batch {batch} was aged at {min(ovens):g} °C only, and an oven's rate is not the rate in service. "
            "Record its activation energy or halving interval, or age specimens at a second temperature."
        )
