from qc_plugins.insulation.settings import HIGHEST_SUPPLY_KV
from qc_site.catalog.families import families
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.changes import ChangeSet, rule
from qc_site.core.models import key_of


@rule(MotorType)
def notice_volts(batch: ChangeSet) -> None:
    for change in batch:
        if (kv := change.record.voltage_kv or 0) > HIGHEST_SUPPLY_KV:
            batch.refuse(change, "voltage_kv", f"no motor runs on {kv:g} kV; if these are volts, write {kv / 1000:g}")


@rule(MotorType)
def spell_the_family(batch: ChangeSet) -> None:
    """As its other types do."""
    if kinds := [change.record for change in batch if change.record.family and change.touches("family")]:
        known = families(without=[kind.pk for kind in kinds if kind.pk])
        for kind in kinds:
            kind.family = known.setdefault(key_of(kind.family), " ".join(kind.family.split()))


@rule(Lot)
def key_wire_batch(batch: ChangeSet) -> None:
    for change in batch:
        change.record.wire_batch_key = key_of(change.record.wire_batch)


@rule(MotorType)
def check_warranty_cap(batch: ChangeSet) -> None:
    for change in batch:
        kind = change.record
        if (cap := kind.warranty_cap_months) is None:
            continue
        if kind.warranty_from != MotorType.WarrantyFrom.COMMISSIONING:
            batch.refuse(change, "warranty_cap_months", "only a warranty from commissioning has a cap")
        elif cap < kind.warranty_months:
            cause = f"a cap of {cap} months from shipment leaves no motor its {kind.warranty_months} months"
            batch.refuse(change, "warranty_cap_months", cause)
