"""gRPC, settings, limits, logs and metrics. No mathematics."""
