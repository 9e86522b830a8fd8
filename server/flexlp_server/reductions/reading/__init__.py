"""The links that read fuzzy numbers at a measure, a confidence and a budget."""
