"""A validated problem, in the one form that the rest uses."""
