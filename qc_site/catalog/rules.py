from qc_site.catalog.models import Lot
from qc_site.core.batch import Batch, rule
from qc_site.core.models import key_of


@rule(Lot)
def key_wire_batch(batch: Batch) -> None:
    for change in batch:
        change.record.wire_batch_key = key_of(change.record.wire_batch)
