"""Example data, served from a folder of its own."""
