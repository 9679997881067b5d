"""Corrective action: cases in eight steps (8D), their actions, and the report for the customer."""
