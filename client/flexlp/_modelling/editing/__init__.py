"""Changing a problem that already exists."""
