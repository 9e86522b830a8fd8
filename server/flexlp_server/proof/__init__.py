"""What a result must pass, whichever way it was found."""
