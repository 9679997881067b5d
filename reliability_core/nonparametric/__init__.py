"""Reliability with no distribution assumed."""
