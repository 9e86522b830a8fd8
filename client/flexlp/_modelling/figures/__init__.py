"""Fuzzy numbers as people state them."""
