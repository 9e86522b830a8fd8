"""Many variables or rows under one name, and data that is matched to them."""
