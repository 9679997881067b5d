"""What every estimator stands on: life data, refusals, arrays and the optimiser."""
