"""Our own simplex pivots, on from an engine's optimum. Their word is no more final than its."""
