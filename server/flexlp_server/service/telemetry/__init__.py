"""Logs, metrics, traces, and what is kept of a fault."""
