"""Fuzzy numbers: one transformation in front of the methods, and its way back."""
