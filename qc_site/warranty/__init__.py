"""Forecasts, backtests and the watch for bad lots."""
