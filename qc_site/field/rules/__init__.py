"""What shipments, returns, customers and failure modes must satisfy, alone and together."""

from qc_site.field.rules import customers, modes, returns, shipments, terms

# isort: split
from qc_site.field.rules import outcomes  # its rules need what the others fill in

__all__ = ["customers", "modes", "outcomes", "returns", "shipments", "terms"]
