"""The RPCs: each call from its arrival, through a worker, to its last message."""
