"""What shipments, returns and failure modes must satisfy, alone and together."""

from qc_site.field.rules import modes, returns, shipments

__all__ = ["modes", "returns", "shipments"]
