"""Tests of a fit, of a constant hazard, and of differences between groups."""
