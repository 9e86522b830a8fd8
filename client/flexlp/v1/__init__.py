"""Generated from proto/flexlp/v1 by `make generate`."""
