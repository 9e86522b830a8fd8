"""Linear expressions, one at a time and in bulk."""
