"""What the methods are built from. Every objective is minimised here."""
