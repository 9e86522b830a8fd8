"""Who gets a worker, and how much memory."""
