"""Estimating a law of life from data."""
