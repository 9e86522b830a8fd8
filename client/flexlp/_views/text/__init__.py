"""Answers as plain text for a person."""
