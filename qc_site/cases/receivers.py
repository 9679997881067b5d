from typing import Any

from django.dispatch import receiver

from qc_site.analysis.chores import add_chore
from qc_site.cases.design_changes import follow_shipments
from qc_site.cases.mail import OUTBOX
from qc_site.core.changes import ChangeSet
from qc_site.core.write import records_changed
from qc_site.field.models import Shipment

add_chore(OUTBOX.send_due, when=OUTBOX.is_due)


@receiver(records_changed, sender=Shipment)
def date_the_changes(batch: ChangeSet, **_: Any) -> None:
    follow_shipments({change.record.motor_type_id for change in batch})
