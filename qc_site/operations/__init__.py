"""Running an installation: backup, restore, limits and health."""
