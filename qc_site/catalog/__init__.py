"""Motor types and their lots."""
