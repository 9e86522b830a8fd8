"""Views of what differs between results: two plans, or the values of a what-if."""
