"""Help in reading results: what the failure rate suggests, runs side by side, and each method's reference page."""
