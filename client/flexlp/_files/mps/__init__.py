"""MPS files, fixed or free."""
