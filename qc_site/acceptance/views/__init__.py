"""The pages of plans and inspections."""
