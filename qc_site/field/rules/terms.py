"""A change of a motor type's warranty need not rewrite the past."""

from django.db.models import Min

from qc_site.catalog.models import MotorType
from qc_site.core.changes import ChangeSet, rule


@rule(MotorType)
def keep_earlier_terms(batch: ChangeSet) -> None:
    """With no day given, a file or a program corrects the present terms for all that they apply to."""
    for change in batch:
        kind = change.record
        since = kind.new_terms_from if "new_terms_from" in change.given else None
        if change.before is None or not change.touches(*MotorType.TERMS):
            if since:
                batch.refuse(change, "new_terms_from", "the warranty is not changed; leave this empty")
            continue
        kind.new_terms_from = since
        first = kind.shipments.aggregate(day=Min("shipped_on"))["day"]
        if since and first and since <= first:
            kind.earlier_terms = []
        elif since:
            kept = [terms for terms in kind.earlier_terms if terms["before"] < str(since)]
            ending = next((terms for terms in kind.earlier_terms if terms not in kept), vars(change.before))
            kind.earlier_terms = [*kept, {"before": str(since), **{name: ending[name] for name in MotorType.TERMS}}]
        elif first and batch.author.via == "form":
            cause = (
                "from which day of shipment does the new warranty apply? Motors shipped before it keep theirs. "
                f"To correct it for all motors, give {first}"
            )
            batch.refuse(change, "new_terms_from", cause)
