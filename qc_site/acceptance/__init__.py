"""Acceptance plans, inspections and the disposition of lots."""
