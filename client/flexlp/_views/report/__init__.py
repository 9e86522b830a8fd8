"""The page for the person who decides."""
