"""The mathematics of motorqc: NumPy and SciPy only."""
