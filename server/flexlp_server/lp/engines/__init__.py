"""GLOP, HiGHS, and which to try."""
