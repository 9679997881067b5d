"""What the insulation methods share."""
