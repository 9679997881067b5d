"""Censored log-likelihoods, and the data for which they have no maximum."""
