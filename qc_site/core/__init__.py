"""What every app shares: record declarations, the one validated write, roles, and the page frame."""
