"""Between the user's problem and the search: one chain of links, each with its way back."""
