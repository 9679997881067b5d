"""What the acceptance methods share."""
