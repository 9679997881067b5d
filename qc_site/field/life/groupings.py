"""The further columns by which stored life data can be divided: the customer, and what lots and shipments keep."""

import re

from qc_plugins.kinds.life import LIFE
from qc_site.catalog.models import Lot
from qc_site.core.kept import kept_names
from qc_site.field.life.fleet import DETAILS
from qc_site.field.models import Shipment


def folded(name: str) -> str:
    """As `--by` and `compare-groups` match the name of a column."""
    return re.sub(r"[\W_]+", "", name.casefold())


# Methods read these as ages, counts, stresses or measurements.
_UNDECLARED = ("report_delay", "stock_time", "shipped_age", "value")
OWN_COLUMNS = {folded(name) for name in (*(column.name for column in LIFE.columns), *DETAILS, *_UNDECLARED)}


def groupings() -> dict[str, str]:
    """By column of the life table, the name under which it is kept. A kept Status is the column `kept Status`."""
    taken = OWN_COLUMNS | {"customer"}
    kept = {f"kept {name}" if folded(name) in taken else name: name for name in kept_names(Lot, Shipment)}
    return {"customer": "", **kept}
