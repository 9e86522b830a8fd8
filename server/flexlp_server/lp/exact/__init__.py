"""Finishing a small program in exact fractions."""
