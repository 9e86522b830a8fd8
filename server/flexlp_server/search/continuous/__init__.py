"""The search where z(θ) is convex, and duals prove each step."""
