"""Importing records from files."""
