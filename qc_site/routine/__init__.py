"""Routine tests: what is measured on every motor, its limits, and what the readings say."""
