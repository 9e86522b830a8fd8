"""The search with integer variables, which may be stopped at any moment."""
