"""How the Django apps of plugins join the site."""
