"""Solving many programs that differ in a few numbers."""
