"""Runs and motor types side by side."""
