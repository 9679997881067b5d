"""Shipments and returns from the files of an ERP system: their headers, and matching them with what is stored."""
