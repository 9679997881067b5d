"""The reference page of each method, on the site and in the manual."""
