"""The worker's one door: a problem and options in, results and progress out."""
