"""The kinds of table that methods take, one module each."""
