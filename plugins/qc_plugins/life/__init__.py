"""What the life-data methods share: reading the table, common settings, warnings and charts."""
