"""How z(θ) and λ* are found. Every objective is minimised here."""
