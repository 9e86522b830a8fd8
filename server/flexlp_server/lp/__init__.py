"""The only code that touches a solver. Every answer that leaves here has been checked."""
