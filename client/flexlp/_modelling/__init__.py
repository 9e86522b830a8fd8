"""Stating a problem: expressions, arrays and tolerances."""
