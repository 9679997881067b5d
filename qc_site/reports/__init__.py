"""Pareto, returns per thousand, the Nevada chart and the monthly report."""
