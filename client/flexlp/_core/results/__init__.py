"""Immutable answers."""
