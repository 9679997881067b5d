"""Prediction at the design stage: parts, the systems they make, and what improving them is worth."""
