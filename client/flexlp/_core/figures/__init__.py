"""What a problem's fuzzy figures come to: under a measure, a budget or random draws."""
