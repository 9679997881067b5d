"""Life data from shipments and returns. Survivors are derived: what was shipped and has not come back."""

from qc_site.field.life.failures import earlier_visits, first_failures, load_fleet
from qc_site.field.life.fleet import Cohort, Failure, Selection, StoredFleet

__all__ = ["Cohort", "Failure", "Selection", "StoredFleet", "earlier_visits", "first_failures", "load_fleet"]
