"""Ages are days since shipment, shown as months of 30.4375 days."""

from datetime import date, timedelta

DAYS_PER_MONTH = 30.4375


def warranty_end(shipped_on: date, warranty_months: int) -> date:
    """The last day under warranty."""
    return shipped_on + timedelta(days=int(warranty_months * DAYS_PER_MONTH))
