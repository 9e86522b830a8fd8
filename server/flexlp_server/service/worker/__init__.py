"""A worker process: it takes a request's bytes and returns the response's. It has no gRPC."""
