"""The Nevada chart: a row for each month of shipment, a column for each month of return."""
