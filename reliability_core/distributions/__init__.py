"""Laws of life, with two parameters and with three."""
