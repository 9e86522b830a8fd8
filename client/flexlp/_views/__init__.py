"""Showing answers: tables, data frames, CSV and plots."""
