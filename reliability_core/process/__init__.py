"""Measurements on the line: capability, control charts, drift, and what they say of later returns."""
