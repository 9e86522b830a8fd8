"""A problem as arrays, and the rules that it must meet."""
