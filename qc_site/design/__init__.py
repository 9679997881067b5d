"""Reliability budgets of motor types."""
