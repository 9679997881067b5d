"""What shipments and returns must satisfy, alone and together."""

from qc_site.field.rules import returns, shipments

__all__ = ["returns", "shipments"]
