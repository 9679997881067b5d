"""Shipments and returns, and the life data derived from them."""
