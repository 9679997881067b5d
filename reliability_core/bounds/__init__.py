"""Confidence bounds: from a likelihood, and exact ones from counts."""
