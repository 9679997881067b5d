"""Findings that need a person, and what was done about them."""
