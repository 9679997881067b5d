"""What the design methods and the site share."""
