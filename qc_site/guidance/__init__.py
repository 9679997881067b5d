"""Help in choosing and reading methods."""
