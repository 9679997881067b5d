"""Pages and API for running methods and reading their results."""
