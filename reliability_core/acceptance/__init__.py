"""Acceptance sampling: fixed-size and sequential plans, their exact risks, and exact bounds from counts."""
