"""What shipments, returns, customers and failure modes must satisfy, alone and together."""

from qc_site.field.rules import customers, modes, returns, shipments, terms

__all__ = ["customers", "modes", "returns", "shipments", "terms"]
