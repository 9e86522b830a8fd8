"""Programs with integer variables: the engine's proposals, big M and branching."""
