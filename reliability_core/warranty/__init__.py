"""Motors in the field: how many will come back, and which lots come back too often."""
